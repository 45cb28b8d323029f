import { InputError } from "../../../task/errors.js";

/** Which image of a layout or an archive is meant. With neither field, its only one. */
export interface Choice {
  /** A name, or `@N` for a place in its list. */
  readonly name?: string;
  readonly digest?: string;
}

const MAX_NAMES_SHOWN = 20;

export function placeOf({ name = "" }: Choice): number | undefined {
  return /^@\d+$/.test(name) ? Number(name.slice(1)) : undefined;
}

/** The one match. `names` are what the user could write instead. */
export function theOnly<T>(
  matches: readonly T[],
  { name, digest }: Choice,
  file: string,
  names: readonly string[],
): T {
  const [only] = matches;
  if (only !== undefined && matches.length === 1) return only;
  const asked = digest ?? name;
  const which = asked === undefined ? "" : ` named ${JSON.stringify(asked)}`;
  const all = [...new Set(names)];
  const more = all.length > MAX_NAMES_SHOWN ? `, and ${all.length - MAX_NAMES_SHOWN} more` : "";
  throw new InputError({
    file,
    message: `Holds ${matches.length === 0 ? "no image" : `${matches.length} images`}${which}.`,
    cure:
      all.length === 0
        ? undefined
        : `Put one of these after the path: ${all.slice(0, MAX_NAMES_SHOWN).join(", ")}${more}.`,
  });
}
