import { InputError } from "../../task/errors.js";

type Version = readonly [major: number, minor: number];

/** Both ends belong to it. With no `last`, so does every later version. */
export interface VersionRange {
  readonly first: Version;
  readonly last?: Version;
}

// The only lists that the grammar has. They are from before it had ranges.
const OLD_FORMS = ["v4.5,v4.6", "v4.6,v4.5"];

/** Reads the label `com.redhat.openshift.versions`: `v4.14` (and later), `=v4.14`, or `v4.14-v4.16`. */
export function parseVersionRange(label: string): VersionRange {
  const text = label.replace(/[\s"']/g, "");
  if (OLD_FORMS.includes(text)) return { first: [4, 5] };
  const isExact = text.startsWith("=");
  const ends = text.replace(/^=/, "").split("-").map(parseVersion);
  const [first, last] = ends;
  if (first && ends.length === 1) return isExact ? { first, last: first } : { first };
  if (first && last && ends.length === 2 && !isExact && compare(first, last) <= 0) return { first, last };
  throw new InputError({
    message: `${JSON.stringify(label)} names no OpenShift versions.`,
    cure: "Write v4.14 for that version and later, =v4.14 for only that one, or v4.14-v4.16.",
  });
}

export function isInRange(text: string, { first, last }: VersionRange): boolean {
  const version = parseVersion(text);
  return version !== undefined && compare(version, first) >= 0 && (!last || compare(version, last) <= 0);
}

/** Undefined if only a list of the versions that exist can tell: the range is open, or spans major versions. */
export function versionsNamedBy({ first: [major, minor], last }: VersionRange): string[] | undefined {
  if (last?.[0] !== major) return undefined;
  return Array.from({ length: last[1] - minor + 1 }, (_, step) => `v${major}.${minor + step}`);
}

function parseVersion(text: string): Version | undefined {
  const match = /^v?(\d{1,2})\.(\d{1,2})$/.exec(text);
  return match ? [Number(match[1]), Number(match[2])] : undefined;
}

function compare(a: Version, b: Version): number {
  return a[0] - b[0] || a[1] - b[1];
}
