import { compareVersions } from "./version.js";

/** A dependency as repodata states it. A part that it lacks is null. */
export type Capability = {
  readonly name: string;
  readonly flags: string | null;
  readonly epoch: string | null;
  readonly version: string | null;
  readonly release: string | null;
};

/** Capabilities that one package must offer together. */
export type Need = readonly [Capability, ...Capability[]];

/** Whether the ranges of a provided and a required capability of one name overlap, by rpm's rule. */
export function satisfies(provided: Capability, required: Capability): boolean {
  if (!provided.flags || !required.flags) return true;
  const order =
    compareVersions(provided.epoch ?? "0", required.epoch ?? "0") ||
    compareVersions(provided.version ?? "", required.version ?? "") ||
    (provided.release && required.release ? compareVersions(provided.release, required.release) : 0);
  const [ours, theirs] = [provided.flags, required.flags];
  if (order < 0) return ours.includes("G") || theirs.includes("L");
  if (order > 0) return ours.includes("L") || theirs.includes("G");
  // Without a release, a capability stands for every release of its version.
  if (!provided.release !== !required.release && (provided.release ? theirs : ours).includes("E"))
    return true;
  return [..."LEG"].some((side) => ours.includes(side) && theirs.includes(side));
}

const FLAGS: ReadonlyMap<string, string> = new Map(
  Object.entries({ "<": "LT", "<=": "LE", "=": "EQ", "==": "EQ", ">=": "GE", ">": "GT" }),
);
// After these stands a condition or an exclusion, which calls for no package.
const UNWANTED_AFTER = ["if", "unless", "without"];
const OPERATORS = [...UNWANTED_AFTER, "and", "or", "else", "with"];
// A name may hold brackets of its own, as `perl(Foo)` and `libc.so.6()(64bit)` do.
const TOKEN = /[()]|[^\s()]+(?:\([^\s()]*\)[^\s()]*)*/g;

/**
 * All that a requirement may call for. A repository cannot know which side of a rich one, such as
 * `(a or b)` or `(a if b else c)`, a machine will take, so every side counts.
 */
export function needsOf(requirement: Capability): Need[] {
  if (!requirement.name.startsWith("(")) return [[requirement]];
  const tokens = requirement.name.match(TOKEN) ?? [];
  const needs: [Capability, ...Capability[]][] = [];
  // The last operator inside each open bracket.
  const operators: string[] = [];
  let unwantedFrom = Number.POSITIVE_INFINITY;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as string;
    if (token === "(") operators.push("");
    else if (token === ")") {
      if (operators.length <= unwantedFrom) unwantedFrom = Number.POSITIVE_INFINITY;
      operators.pop();
    } else if (OPERATORS.includes(token)) {
      operators.splice(-1, 1, token);
      if (operators.length <= unwantedFrom)
        unwantedFrom = UNWANTED_AFTER.includes(token) ? operators.length : Number.POSITIVE_INFINITY;
    } else {
      const flags = FLAGS.get(tokens[index + 1] ?? "") ?? null;
      const capability = capabilityOf(token, flags, flags && tokens[index + 2]);
      if (flags) index += 2;
      if (operators.length >= unwantedFrom) continue;
      if (operators.at(-1) === "with") needs.at(-1)?.push(capability);
      else needs.push([capability]);
    }
  }
  return needs;
}

function capabilityOf(name: string, flags: string | null, evr: string | null | undefined): Capability {
  const [, epoch = null, version = null, release = null] =
    /^(?:(\d+):)?([^-]+)(?:-(.*))?$/.exec(evr ?? "") ?? [];
  return { name, flags, epoch, version, release };
}
