import pMap from "p-map";
import { isIndex, isSchema1, type Manifest, parseManifest } from "../../../formats/oci/manifest.js";
import { quayName } from "../../../formats/oci/quay-names.js";
import { AT_ONCE } from "../../../targets/containers/items.js";
import { entriesOf } from "../../../targets/containers/merge.js";
import type { Site } from "../../../targets/containers/seams.js";
import { compareText } from "../../../task/collections.js";
import { messageOf, PubhouseError } from "../../../task/errors.js";
import { readTagReference } from "../names.js";
import { type PubItem, tagsOf } from "./items.js";
import type { Settings } from "./settings.js";

/** A tag, with its digest under its manifest's kind and `""` under the others. A new tag has null under all. */
export interface ImageData {
  /** `<namespace>/<name in Quay>`. */
  readonly repo: string;
  readonly tag: string;
  readonly v2list_digest: string | null;
  readonly v2s2_digest: string | null;
  readonly v2s1_digest: string | null;
}

/** The manifest exactly as it is stored, and the architecture of a single image. */
export type Backup = [manifest: string, arch: string];
export type BackupMapping = [backupTags: Map<ImageData, Backup>, rollbackTags: ImageData[]];

/** Only a 404 makes a tag new. Any other failure is one, or a rollback would delete what was there. */
export async function backUpTags(
  site: Site,
  settings: Settings,
  items: readonly PubItem[],
): Promise<BackupMapping> {
  const references = items
    .flatMap(tagsOf)
    .flatMap(([name, tags]) =>
      tags.map((tag) => `${settings.quay_host}/${settings.quay_namespace}/${quayName(name)}:${tag}`),
    );
  const look = async (reference: string): Promise<[ImageData, Backup?]> => {
    const { host, repository: repo, tag } = readTagReference(reference);
    const reader = site.registries.repository(host, repo);
    const top = await reader.manifest(tag);
    const other = top ? "" : null;
    const data = { repo, tag, v2list_digest: other, v2s2_digest: other, v2s1_digest: other };
    if (!top) return [data];
    // An artifact has no architecture, and is backed up all the same.
    const [entry] = isIndex(top) ? [] : await entriesOf({ reader, top, manifests: [top] }).catch(() => []);
    return [
      { ...data, [digestField(top)]: top.digest },
      [top.bytes.toString(), entry?.platform?.architecture ?? ""],
    ];
  };
  const looks = await pMap([...new Set(references)].sort(compareText), look, { concurrency: AT_ONCE });
  return [
    new Map(looks.flatMap(([data, backup]) => (backup ? [[data, backup]] : []))),
    looks.flatMap(([data, backup]) => (backup ? [] : [data])),
  ];
}

/** One failure does not stop the rest. */
export async function restoreTags(
  site: Site,
  { quay_host }: Settings,
  backupTags: Iterable<readonly [ImageData, Readonly<Backup> | string]>,
  rollbackTags: readonly ImageData[],
): Promise<void> {
  const left: string[] = [];
  const undo = async (data: ImageData, saved?: string): Promise<void> => {
    const name = `${quay_host}/${data.repo}:${data.tag}`;
    try {
      const { host, repository, tag } = readTagReference(name);
      const to = site.registries.repository(host, repository);
      const digest = data.v2list_digest || data.v2s2_digest || data.v2s1_digest || undefined;
      if (saved === undefined) await to.untag(tag);
      else await to.putManifest(parseManifest(Buffer.from(saved), name, { digest }), tag);
      site.task.log.info(`${saved === undefined ? "Removed" : "Restored"} ${name}`);
    } catch (error) {
      left.push(`${name}: ${messageOf(error)}`);
    }
  };
  for (const [data, backup] of backupTags) await undo(data, typeof backup === "string" ? backup : backup[0]);
  for (const data of rollbackTags) await undo(data);
  if (left.length > 0)
    throw new PubhouseError(
      "rollback-incomplete",
      `The rollback left these tags, and can be run again:\n${left.join("\n")}`,
    );
}

function digestField(manifest: Manifest): keyof ImageData {
  if (isIndex(manifest)) return "v2list_digest";
  return isSchema1(manifest) ? "v2s1_digest" : "v2s2_digest";
}
