import { blobsOf, type Descriptor, type Manifest } from "../../formats/oci/manifest.js";
import { groupBy, sum } from "../../task/collections.js";
import { settleAll } from "../../task/settle-all.js";
import type { Task } from "../../task/task.js";
import { RemoteRepository } from "./remote-repository.js";
import type { Image, ImageReader, ImageRepository } from "./repository.js";

export interface Copy {
  readonly image: Image;
  readonly to: ImageRepository;
  /** Copies all below the top manifest, and leaves that one for later. */
  readonly withoutTop?: boolean;
}

export type CopyTally = Record<"present" | "mounted" | "sent", number>;

type CopyTask = Pick<Task, "progress" | "throwIfCancelled">;

interface BlobCopy {
  readonly blob: Descriptor;
  readonly from: ImageReader;
  readonly to: ImageRepository;
}

interface ManifestCopy {
  readonly manifest: Manifest;
  readonly to: ImageRepository;
  /** How many levels of manifests lie below it. */
  readonly height: number;
}

// Each blob is a stream that holds a few chunks, so this also bounds the memory.
const AT_ONCE = 8;

/** Copies blobs, and then manifests by digest. No tag is touched. Nothing is still under way when it ends. */
export async function copyImages(task: CopyTask, copies: readonly Copy[]): Promise<CopyTally> {
  const wanted = distinct(copies, ({ image, withoutTop = false }) => `${image.top.digest} ${withoutTop}`);
  const found = await settleAll(wanted, AT_ONCE, isThere);
  const due = wanted.filter((_copy, index) => !found[index]);

  const blobs = blobCopies(due);
  const tally = { present: blobCopies(wanted).length - blobs.length, mounted: 0, sent: 0 };
  for (const outcome of await copyBlobs(task, blobs)) tally[outcome]++;

  const manifests = distinct(due.flatMap(manifestCopies), ({ manifest }) => manifest.digest);
  manifests.sort((a, b) => a.height - b.height);
  for (const level of groupBy(manifests, ({ height }) => height).values()) {
    await settleAll(level, AT_ONCE, ({ manifest, to }) => {
      task.throwIfCancelled();
      return to.putManifest(manifest);
    });
  }
  return tally;
}

// A registry takes a manifest only after all that it names, so the top one answers for the rest.
async function isThere({ image, to }: Copy): Promise<boolean> {
  if ((await to.digestOf(image.top.digest)) === undefined) return false;
  if (to instanceof RemoteRepository) to.noteBlobsOf(image.manifests);
  return true;
}

function copyBlobs(task: CopyTask, copies: readonly BlobCopy[]): Promise<(keyof CopyTally)[]> {
  const groups = [...groupBy(copies, ({ blob }) => blob.digest).values()];
  // The largest first, so that none is left to run alone. Repeats last, when they need only be mounted.
  const firsts = groups.flatMap((own) => own.slice(0, 1)).sort((a, b) => b.blob.size - a.blob.size);
  const repeats = groups.flatMap((own) => own.slice(1));
  const total = sum(firsts.map(({ blob }) => blob.size));
  let done = 0;
  return settleAll([...firsts, ...repeats].entries(), AT_ONCE, async ([index, { blob, from, to }]) => {
    task.throwIfCancelled();
    const outcome = await to.putBlob(blob, from);
    if (index < firsts.length) done += blob.size;
    task.progress({ label: "Copying images", done, total, unit: "bytes" });
    return outcome;
  });
}

function blobCopies(copies: readonly Copy[]): BlobCopy[] {
  const all = copies.flatMap(({ image, to }) =>
    image.manifests.flatMap(blobsOf).map((blob) => ({ blob, from: image.reader, to })),
  );
  return distinct(all, ({ blob }) => blob.digest);
}

function manifestCopies({ image, to, withoutTop }: Copy): ManifestCopy[] {
  const heights = new Map<string, number>();
  return image.manifests.flatMap((manifest) => {
    const height = Math.max(0, ...manifest.children.map(({ digest }) => (heights.get(digest) ?? 0) + 1));
    heights.set(manifest.digest, height);
    return withoutTop && manifest.digest === image.top.digest ? [] : [{ manifest, to, height }];
  });
}

/** The first of those that bring the same thing to the same repository. */
function distinct<T extends { readonly to: ImageRepository }>(
  all: readonly T[],
  keyOf: (one: T) => string,
): T[] {
  return [...groupBy(all, (one) => `${one.to.label} ${keyOf(one)}`).values()].flatMap((own) =>
    own.slice(0, 1),
  );
}
