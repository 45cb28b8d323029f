/** A tag that a placement must, or should, have. `expression` is `[!]key[:[value]]`. */
export type Constraint = { readonly expression: string; readonly mandatory: boolean };

/** What a mapping stands for in one region. */
export interface ImageChoice {
  /** The image's name. */
  readonly image: string;
  readonly constraints: readonly Constraint[];
  readonly script: string;
  /** Where its file names the image. */
  readonly line?: number;
}

/** An override, with what it omits filled in from the default. */
export interface RegionChoice extends ImageChoice {
  /** `<cloud account> / <region>`. */
  readonly name: string;
}

/** One file of `image-mappings/`. */
export interface Mapping {
  readonly name: string;
  /** Without one, only the listed regions get the mapping. */
  readonly default?: ImageChoice;
  readonly regions: readonly RegionChoice[];
  readonly ignoredRegions: readonly string[];
}

/** A mapping in one region as Aria and the legacy files hold it. Any of the first three names the image. */
export type Entry = {
  readonly id?: string;
  readonly name?: string;
  readonly externalId?: string;
  readonly cloudConfig: string;
  readonly constraints: readonly Constraint[];
};

/** Always with its suffix, so that a tag whose value is `hard` reads back as it was. */
export function formatConstraint({ expression, mandatory }: Constraint): string {
  return `${expression}:${mandatory ? "hard" : "soft"}`;
}

/** Constraints are a set: this is its one spelling. */
export function formatConstraints(constraints: readonly Constraint[]): string[] {
  return [...new Set(constraints.map(formatConstraint))].sort();
}

/** Some entries hold the mapping's own name in `name`, and the image only in `externalId`. */
export function imageNameOf({ id, name, externalId }: Entry, mapping: string): string | undefined {
  return id === undefined && name === mapping ? (externalId ?? name) : (name ?? externalId);
}
