import type { JsonObject } from "../../formats/json.js";
import { packageHref } from "../../formats/rpm/nevra.js";
import type { Database } from "../database/database.js";
import { configuredRoot, type DistributorSpec, type Tree } from "../distributors.js";
import { readMembers, scanMembers } from "../members.js";
import { isSet } from "../plugins/is-set.js";
import { type Publication, type TreeFile, type TreeKind, treesListing } from "../publications.js";
import type { Repository } from "../repositories.js";
import { blobOf, splitKey, typeOfKey } from "../unit.js";
import type { MemberEdit } from "../write-members.js";
import { EditedMembers } from "./edited-members.js";
import { draftFileTree } from "./file-tree.js";
import type { TreeDraft } from "./tree-draft.js";
import type { Workshop } from "./workshop.js";
import { draftYumTree } from "./yum-tree.js";

export interface TreeOrder {
  readonly kind: TreeKind;
  /** It is added to the repository if need be. */
  readonly distributor: DistributorSpec;
  /** "defer" only adds the distributor. */
  readonly action: "publish" | "withdraw" | "defer";
  readonly override?: JsonObject;
}

export interface RepositoryEdit {
  readonly id: string;
  /** The repository as it was when the edit was worked out, if it existed. */
  readonly base: Repository | undefined;
  readonly members: readonly MemberEdit[];
  readonly orders: readonly TreeOrder[];
}

export interface TreeChange extends TreeOrder {
  readonly previous: Tree | undefined;
  /** Undefined unless the tree is published. */
  readonly next?: TreeDraft & {
    readonly root: string;
    /** False if it replaces `previous` whole. */
    readonly isIncremental: boolean;
    readonly addedFiles: readonly TreeFile[];
    readonly retiredPaths: readonly string[];
  };
}

/** An edit with all its slow work done. Only `switchTo` makes it visible. */
export interface Draft extends RepositoryEdit {
  readonly startedAt: number;
  readonly trees: readonly TreeChange[];
}

export async function prepareDraft(workshop: Workshop, edit: RepositoryEdit): Promise<Draft> {
  const startedAt = Date.now();
  const trees: TreeChange[] = [];
  for (const order of edit.orders) {
    const previous = edit.base?.trees.find(({ distributor }) => distributor === order.distributor.id);
    const next = order.action === "publish" ? await draftTree(workshop, edit, order, previous) : undefined;
    trees.push({ ...order, previous, next });
  }
  await workshop.store();
  return { ...edit, startedAt, trees };
}

async function draftTree(
  workshop: Workshop,
  { id, members: own }: RepositoryEdit,
  { kind, distributor, override }: TreeOrder,
  previous: Tree | undefined,
): Promise<TreeChange["next"]> {
  const { db } = workshop.home;
  const config = { ...distributor.config, ...override };
  const root = configuredRoot(kind, id, config);
  const skipped = kind === "yum" ? skippedTypes(config) : [];
  const isAlike = previous?.root === root && String(previous.publication.skipped ?? []) === String(skipped);
  const basis = isAlike && !isSet(config.force_full) ? previous : undefined;

  const isListed = (key: string): boolean =>
    treesListing(key).includes(kind) && !skipped.includes(typeOfKey(key));
  const all = [...(await changedSince(db, id, basis)), ...own].filter(({ key }) => isListed(key));
  const edits = [...new Map(all.map((edit) => [edit.key, edit])).values()];
  const members = new EditedMembers(db, id, edits, basis ? isListed : "none");
  const { contents, segments } = await (kind === "yum" ? draftYumTree : draftFileTree)(
    workshop,
    members,
    basis,
  );
  const next = { contents: { ...contents, skipped }, segments };
  return {
    ...next,
    root,
    isIncremental: basis !== undefined,
    ...fileChanges(edits, basis?.publication, next),
  };
}

// Pulp takes a list of types, or an object with a flag for each.
function skippedTypes({ skip }: JsonObject): string[] {
  const flags = Array.isArray(skip) ? skip.map((type) => [type, true]) : Object.entries(skip ?? {});
  return flags.flatMap(([type, isSkipped]) => (isSkipped ? String(type) : [])).sort();
}

/** What a tree lacks of the stored members. With no tree, that is all of them. */
async function changedSince(db: Database, repository: string, tree: Tree | undefined): Promise<MemberEdit[]> {
  if (!tree) {
    const all: MemberEdit[] = [];
    for await (const member of scanMembers(db, repository)) all.push(member);
    return all;
  }
  const rows = await db
    .selectFrom("unpublished")
    .select("key")
    .where("repository", "=", repository)
    .where("distributor", "=", tree.distributor)
    .execute();
  const keys = rows.map(({ key }) => key);
  return [...keys.map((key) => ({ key, unit: undefined })), ...(await readMembers(db, repository, keys))];
}

/** Where in its tree a member's own file lies, for the types that have one. */
export function memberPath(key: string): string | undefined {
  const { type, name } = splitKey(key);
  if (type === "rpm") return packageHref(name);
  return type === "iso" ? name : undefined;
}

function fileChanges(
  edits: readonly MemberEdit[],
  previous: Publication | undefined,
  next: TreeDraft,
): { addedFiles: TreeFile[]; retiredPaths: string[] } {
  const before = [...(previous?.indexFiles ?? []), ...(previous?.treeFiles ?? [])];
  const after = [...next.contents.indexFiles, ...(next.contents.treeFiles ?? [])];
  const missingFrom = (files: readonly TreeFile[]) => (file: TreeFile) =>
    !files.some(({ path, sha256 }) => path === file.path && sha256 === file.sha256);
  const addedFiles = after.filter(missingFrom(before));
  const retiredPaths = before.filter(missingFrom(after)).map(({ path }) => path);

  for (const { key, unit } of edits) {
    const path = memberPath(key);
    if (path === undefined) continue;
    if (previous) retiredPaths.push(path);
    // A file that is withdrawn goes at once: people ask for it by name, not through a cached index.
    if (unit) addedFiles.push({ path, ...blobOf(unit), lingers: unit.type !== "iso" });
  }
  return { addedFiles, retiredPaths };
}
