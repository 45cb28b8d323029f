import type { RepomdRecord } from "../formats/repodata/repomd.js";
import type { Schema } from "./database/schema.js";
import type { BlobRef } from "./scratch-file.js";

export type TreeKind = "yum" | "file";

export const TREE_KINDS: readonly TreeKind[] = ["yum", "file"];

/** A file of a tree. `path` starts at the tree's root. */
export interface TreeFile extends BlobRef {
  readonly path: string;
  /** Clients find it through an index that they cache, so it must outlive that index for a while. */
  readonly lingers: boolean;
}

export interface PublicationContents {
  /** The files that publishing makes, as opposed to the members' own. */
  readonly indexFiles: readonly TreeFile[];
  /** The files of its kickstart tree. */
  readonly treeFiles?: readonly TreeFile[];
  readonly signed: boolean;
  /** The unit types that the distributor leaves out. */
  readonly skipped?: readonly string[];
  readonly yum?: {
    readonly revision: number;
    readonly records: readonly (RepomdRecord & { readonly segmentsAt?: number })[];
    /** Every package is signed by a key that the tree offers. */
    readonly packagesCheckable: boolean;
  };
}

/** An immutable snapshot of one tree. */
export interface Publication extends PublicationContents {
  readonly id: number;
  readonly createdAt: number;
}

export const REPOMD = "repodata/repomd.xml";
export const MANIFEST = "PULP_MANIFEST";
export const PACKAGE_KEYS = "RPM-GPG-KEY";

/** Where an index's signature and the signer's public key are published. */
export const SIGNATURE_SUFFIX = ".asc";
export const PUBLIC_KEY_SUFFIX = ".key";

export function treeRoot(kind: TreeKind, relativeUrl: string): string {
  return `${kind === "yum" ? "repos" : "isos"}/${relativeUrl}/`;
}

export function treesListing(key: string): readonly TreeKind[] {
  if (key.startsWith("metadata_key/")) return TREE_KINDS;
  return key.startsWith("iso/") ? ["file"] : ["yum"];
}

export function readPublication(row: Omit<Schema["publications"], "repository" | "kind">): Publication {
  return { id: row.id, createdAt: row.created_at, ...(JSON.parse(row.contents) as PublicationContents) };
}
