import { compareText, groupBy } from "../../task/collections.js";
import { InputError, type Warn } from "../../task/errors.js";
import { type Entry, type ImageChoice, imageNameOf, type Mapping, type RegionChoice } from "./mapping.js";
import { couldBeEncryptionOf, hasPlainSecret } from "./secrets.js";
import { isSameChoice } from "./write.js";

/** Undefined for an entry that names no image. */
export function choiceOf(entry: Entry, mapping: string): ImageChoice | undefined {
  const image = imageNameOf(entry, mapping);
  return image ? { image, constraints: entry.constraints, script: entry.cloudConfig } : undefined;
}

/** One choice for each region's name, sorted. A file cannot tell two regions of one name apart. */
export function distinctRegions(mapping: string, choices: readonly RegionChoice[]): RegionChoice[] {
  const distinct = [...new Map(choices.map((choice) => [choice.name, choice])).values()];
  const byName = groupBy(choices, ({ name }) => name);
  const torn = distinct.filter((one) => byName.get(one.name)?.some((twin) => !isSameChoice(one, twin)));
  if (torn.length > 0) throw twinsError(mapping, torn);
  return distinct.sort((a, b) => compareText(a.name, b.name));
}

export function twinsError(mapping: string, regions: readonly RegionChoice[]): InputError {
  return new InputError(
    regions.map(({ name }) => ({
      message: `Several regions are called "${name}", and they differ in the mapping "${mapping}".`,
      cure: "Rename one of the cloud accounts, or choose among them with --aria-account-tag.",
    })),
  );
}

/** The first region becomes the default, and all others are listed. */
export function composeMapping(name: string, [first, ...regions]: readonly RegionChoice[]): Mapping {
  return { name, default: first, regions, ignoredRegions: [] };
}

/** Like `composeMapping`, but keeps each script of `local` with a plain secret, which Aria never gives back. */
export function composeOver(local: Mapping, pulled: readonly RegionChoice[], warn: Warn): Mapping {
  const listed = new Map(local.regions.map((region) => [region.name, region]));
  const choices = pulled.map((choice, index) => {
    const { script = "" } = listed.get(choice.name) ?? local.default ?? {};
    if (couldBeEncryptionOf(choice.script, script)) return { ...choice, script };
    // Here the file has no script of the region's own to lose.
    if (!hasPlainSecret(script) || (index > 0 && !listed.has(choice.name))) return choice;
    warn({
      message: `The script for "${choice.name}" differs from Aria's, but is kept because it holds a plain secret.`,
      cure: "To take Aria's, empty the script and pull again.",
    });
    return { ...choice, script };
  });

  const names = new Set(pulled.map(({ name }) => name));
  const others = local.regions.filter(({ name }) => !names.has(name));
  const kept = others.filter(({ script }) => hasPlainSecret(script));
  for (const { name } of others.filter((region) => !kept.includes(region)))
    warn({
      message: `The region "${name}" is no longer listed, because the pull found no such mapping there.`,
    });

  const secretDefault = local.default && hasPlainSecret(local.default.script) ? local.default : undefined;
  // Where the first region has values of its own, it must not displace the default's secret.
  const [first, ...rest] =
    secretDefault && listed.has(choices[0]?.name ?? "") ? [undefined, ...choices] : choices;
  const regions = distinctRegions(local.name, [...rest.filter((one) => one !== undefined), ...kept]);
  return { ...local, default: first ?? secretDefault, regions };
}
