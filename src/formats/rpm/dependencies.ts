import type { RpmHeader } from "./header.js";
import { type HeaderText, quote } from "./header-text.js";
import { MAX_DEPENDENCIES } from "./limits.js";
import { corrupt, overLimit } from "./refusals.js";

/** In the order of primary.xml. */
export const DEPENDENCY_KINDS = [
  "provides",
  "requires",
  "conflicts",
  "obsoletes",
  "suggests",
  "enhances",
  "recommends",
  "supplements",
] as const;

export type DependencyKind = (typeof DEPENDENCY_KINDS)[number];
export type Comparison = "LT" | "LE" | "EQ" | "GE" | "GT";

/** Parts that a dependency lacks are empty. A rich one, such as `(a if b)`, is all name. */
export interface Dependency {
  readonly name: string;
  readonly flags: Comparison | "";
  readonly epoch: string;
  readonly version: string;
  readonly release: string;
  /** Whether a requirement must be met before the package's scripts run. */
  readonly pre: boolean;
}

export type Dependencies = Readonly<Record<DependencyKind, readonly Dependency[]>>;

type Tags = readonly [names: number, flags: number, versions: number];

const TAGS: Readonly<Record<DependencyKind, Tags>> = {
  provides: [1047, 1112, 1113],
  requires: [1049, 1048, 1050],
  conflicts: [1054, 1053, 1055],
  obsoletes: [1090, 1114, 1115],
  suggests: [5049, 5051, 5050],
  enhances: [5055, 5057, 5056],
  recommends: [5046, 5048, 5047],
  supplements: [5052, 5054, 5053],
};

// Before rpm 4.12, weak dependencies had two lists, and a flag marked the stronger kind in each.
const OLD_SUGGESTS: Tags = [1156, 1158, 1157];
const OLD_ENHANCES: Tags = [1159, 1161, 1160];
const STRONG = 1 << 27;

const COMPARISONS: Readonly<Record<number, Comparison>> = { 2: "LT", 4: "GT", 8: "EQ", 10: "LE", 12: "GE" };
const COMPARISON_BITS = 0xf;
/** PreReq, Requires(pre) and Requires(post). */
const PRE_BITS = (1 << 6) | (1 << 9) | (1 << 10);

/** Every dependency, in the header's order. */
export function readDependencies(header: RpmHeader, text: HeaderText): Dependencies {
  const read = (kind: DependencyKind): Dependency[] => readList(header, text, kind, TAGS[kind]);
  const readWeak = (kind: DependencyKind, old: Tags, strength: number): Dependency[] =>
    read(kind).concat(readList(header, text, kind, old, (bits) => (bits & STRONG) === strength));
  return {
    provides: read("provides"),
    requires: read("requires"),
    conflicts: read("conflicts"),
    obsoletes: read("obsoletes"),
    suggests: readWeak("suggests", OLD_SUGGESTS, 0),
    enhances: readWeak("enhances", OLD_ENHANCES, 0),
    recommends: readWeak("recommends", OLD_SUGGESTS, STRONG),
    supplements: readWeak("supplements", OLD_ENHANCES, STRONG),
  };
}

function readList(
  header: RpmHeader,
  text: HeaderText,
  kind: DependencyKind,
  tags: Tags,
  wanted?: (bits: number) => boolean,
): Dependency[] {
  const count = header.count(tags[0]);
  if (count === 0) return [];
  if (count > MAX_DEPENDENCIES) throw overLimit(header.file, count, kind, MAX_DEPENDENCIES);
  const names = header.rawStrings(tags[0]);
  const flags = header.numbers(tags[1]);
  const versions = header.rawStrings(tags[2]);
  // The oldest packages have names alone.
  if ((flags.length || count) !== count || (versions.length || count) !== count) {
    throw corrupt(header.file, `the lists that describe its ${kind} differ in length`);
  }

  const list: Dependency[] = [];
  for (let i = 0; i < count; i++) {
    const bits = flags[i] ?? 0;
    if (wanted?.(bits) === false) continue;
    const name = text.exact(names[i] ?? "", kind);
    const dependency = toDependency(name, bits, text.exact(versions[i] ?? "", kind), kind);
    if (dependency === undefined) {
      text.warn(
        `has an epoch that is not a number in its ${kind}, so the repository metadata leaves ${quote(name)} out.`,
        "Correct the version in the spec file.",
      );
    } else if (name !== "") list.push(dependency);
  }
  return list;
}

/** Splits `[epoch:]version[-release]`. Gives nothing for an epoch that is not a number. */
function toDependency(name: string, bits: number, evr: string, kind: DependencyKind): Dependency | undefined {
  const flags = COMPARISONS[bits & COMPARISON_BITS] ?? "";
  const pre = kind === "requires" && (bits & PRE_BITS) !== 0;
  if (evr === "") return { name, flags, epoch: "", version: "", release: "", pre };
  const colon = evr.indexOf(":");
  if (colon > 0 && !/^\d+:/.test(evr)) return undefined;
  const dash = evr.indexOf("-", colon + 1);
  const epoch = colon > 0 ? evr.slice(0, colon) : "0";
  const version = evr.slice(colon + 1, dash < 0 ? evr.length : dash);
  return { name, flags, epoch, version, release: dash < 0 ? "" : evr.slice(dash + 1), pre };
}
