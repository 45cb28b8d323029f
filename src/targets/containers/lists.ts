import { MadeHere } from "../../clients/oci/made-here.js";
import type { ImageRepository } from "../../clients/oci/repository.js";
import {
  type Descriptor,
  describeBlob,
  type Manifest,
  MEDIA,
  makeManifest,
} from "../../formats/oci/manifest.js";
import { type Addition, loadManifest } from "./staged.js";

// Two signatures of one payload share a digest, and differ in this.
const SIGNATURE = "dev.cosignproject.cosign/signature";

function identityOf({ digest, annotations }: Descriptor): string {
  return `${digest} ${annotations?.[SIGNATURE] ?? ""}`;
}

/** Those of `entries` that a list lacks. */
export function lackedBy(list: Manifest | undefined, entries: readonly Descriptor[]): Descriptor[] {
  const known = new Set([...(list?.layers ?? []), ...(list?.children ?? [])].map(identityOf));
  return entries.filter((entry) => !known.has(identityOf(entry)) && known.add(identityOf(entry)));
}

/** The list that the tag should have, given the one that it has. Its config, if new, is stored on the way. */
export async function extendList(
  repository: ImageRepository,
  current: Manifest | undefined,
  { tag, entries, drops, whole }: Addition,
): Promise<Manifest> {
  const base = current ?? (whole ? loadManifest(whole) : undefined);
  const added = lackedBy(
    base,
    entries.filter(({ digest }) => !drops.includes(digest)),
  );
  const old = [...(base?.layers ?? []), ...(base?.children ?? [])];
  const kept = old.filter(({ digest }) => !drops.includes(digest));
  if (base && added.length === 0 && kept.length === old.length) return base;

  const all = [...kept, ...added];
  if (!tag.includes("."))
    return makeManifest({ mediaType: MEDIA.ociIndex, manifests: all, annotations: base?.annotations });
  const bytes = Buffer.from(
    JSON.stringify({
      architecture: "",
      os: "",
      config: {},
      rootfs: { type: "layers", diff_ids: all.map(({ digest }) => digest) },
    }),
  );
  const config = describeBlob(MEDIA.ociConfig, bytes);
  await repository.putBlob(config, new MadeHere(tag, { blobs: [bytes] }));
  return makeManifest({ mediaType: MEDIA.ociManifest, config, layers: all });
}
