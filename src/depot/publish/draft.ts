import { packageHref } from "../../formats/rpm/nevra.js";
import { type Publication, TREE_KINDS, type TreeFile, type TreeKind, treeRoot } from "../publications.js";
import type { Repository } from "../repositories.js";
import { blobOf, splitKey } from "../unit.js";
import { EditedMembers, type MemberEdit } from "./edited-members.js";
import { draftFileTree } from "./file-tree.js";
import type { TreeDraft } from "./tree-draft.js";
import type { Workshop } from "./workshop.js";
import { draftYumTree } from "./yum-tree.js";

export interface RepositoryEdit {
  readonly id: string;
  /** The repository as it was when the edit was worked out, if it existed. */
  readonly base: Repository | undefined;
  readonly members: readonly MemberEdit[];
  /** The trees that it has afterwards. With none, the repository goes. */
  readonly kinds: readonly TreeKind[];
}

export interface TreeChange {
  readonly kind: TreeKind;
  readonly root: string;
  /** Undefined when the tree goes. */
  readonly next: TreeDraft | undefined;
  readonly addedFiles: readonly TreeFile[];
  readonly retiredPaths: readonly string[];
}

/** An edit with all its slow work done. Only `switchTo` makes it visible. */
export interface Draft extends RepositoryEdit {
  readonly trees: readonly TreeChange[];
}

export async function prepareDraft(workshop: Workshop, edit: RepositoryEdit): Promise<Draft> {
  const members = new EditedMembers(workshop.home.db, edit.id, edit.members);
  const trees: TreeChange[] = [];
  for (const kind of TREE_KINDS) {
    const distributor = edit.base?.distributors.find((found) => found.kind === kind);
    const previous = distributor?.publication;
    const wanted = edit.kinds.includes(kind);
    const edits = edit.members.filter(({ key }) => treesListing(key).includes(kind));
    if (previous ? wanted && edits.length === 0 : !wanted) continue;

    const draftTree = kind === "yum" ? draftYumTree : draftFileTree;
    const next = wanted ? await draftTree(workshop, members, previous) : undefined;
    const root = distributor?.root ?? treeRoot(kind, edit.id);
    trees.push({ kind, root, next, ...fileChanges(edits, previous, next) });
  }
  await workshop.store();
  return { ...edit, trees };
}

export function treesListing(key: string): readonly TreeKind[] {
  if (key.startsWith("metadata_key/")) return TREE_KINDS;
  return key.startsWith("iso/") ? ["file"] : ["yum"];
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
  next: TreeDraft | undefined,
): Pick<TreeChange, "addedFiles" | "retiredPaths"> {
  const before = previous?.indexFiles ?? [];
  const after = next?.contents.indexFiles ?? [];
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
