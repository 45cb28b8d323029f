import type { EntryFile } from "../../clients/feed/feed.js";
import { type ManifestEntry, readManifest } from "../../formats/pulp-manifest.js";
import { type Repomd, readRepomd } from "../../formats/repodata/read-repomd.js";
import { MANIFEST, REPOMD } from "../publications.js";

export const YUM_ENTRY: EntryFile<Repomd> = { path: REPOMD, limit: 4 * 2 ** 20, parse: readRepomd };

export const FILE_ENTRY: EntryFile<ManifestEntry[]> = {
  path: MANIFEST,
  limit: 128 * 2 ** 20,
  parse: readManifest,
};
