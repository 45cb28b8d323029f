import { type TreeKind, treesListing } from "../../depot/publications.js";
import { splitKey, type UnitType } from "../../depot/unit.js";
import type { Action, Change, TargetPlan } from "../../release/target.js";

/** What the store makes of a unit, `TREE_EXISTS` under a tree's key, or null for nothing. */
export type Value = string | null;

/** Pulp lets several packages share a name in one repository, so a value can list several. */
export function splitValue(value: Value): string[] {
  return value?.split("\n") ?? [];
}

export function joinParts(parts: readonly string[]): Value {
  return parts.toSorted().join("\n") || null;
}

export const TREE_EXISTS = "exists";
/** The tree exists, but changes that were made through the API wait for a publish. */
export const TREE_BEHIND = "behind";

export function treeKey(kind: TreeKind): string {
  return `tree/${kind}`;
}

/** The kind of tree that lists a member. */
export function kindOf(key: string): TreeKind {
  return treesListing(key)[0] ?? "yum";
}

export function treeKindOf(key: string): TreeKind | undefined {
  return key.startsWith("tree/") ? (splitKey(key).name as TreeKind) : undefined;
}

export const NOUNS: Readonly<Record<UnitType, string>> = {
  rpm: "package",
  srpm: "source package",
  iso: "file",
  erratum: "advisory",
  distribution: "installable tree",
  modulemd: "module",
  modulemd_defaults: "module default",
  modulemd_obsoletes: "module obsolete",
  modulemd_translations: "module translation",
  package_group: "group",
  package_category: "category",
  package_environment: "environment",
  package_langpacks: "langpack list",
  yum_repo_metadata_file: "metadata file",
  metadata_key: "signing key",
  package_key: "package key",
};

export function describeChange(destination: string, key: string, before: Value, after: Value): Change {
  const { type, name } = splitKey(key);
  if (type === "tree") {
    const action = after === null ? "delete" : before === null ? "create" : "update";
    const subject =
      action === "update" ? `${destination}, with the changes that wait for a publish` : destination;
    return { destination, key, action, kind: `${name} repository`, name: subject, before, after };
  }
  const action: Action = before === null ? "add" : after === null ? "remove" : "update";
  return {
    destination,
    key,
    action,
    kind: NOUNS[type as UnitType],
    name,
    before,
    after,
    retains: before ?? undefined,
  };
}

/** By repository, the values that the plan writes, and if asked those that it keeps. */
export function wantedValues(plan: TargetPlan, withKept: boolean): Map<string, Map<string, Value>> {
  const wanted = new Map<string, Map<string, Value>>();
  for (const { destination, values } of plan.kept ?? []) {
    wanted.set(destination, new Map(withKept ? (values as [string, Value][]) : []));
  }
  for (const { destination, key, after } of plan.changes) wanted.get(destination)?.set(key, after as Value);
  return wanted;
}
