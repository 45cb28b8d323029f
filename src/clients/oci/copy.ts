import { blobsOf } from "../../formats/oci/manifest.js";
import type { Task } from "../../task/task.js";
import type { Image, ImageRepository } from "./repository.js";

export interface Copy {
  readonly image: Image;
  readonly to: ImageRepository;
  /** Copies all below the top manifest, and leaves that one for later. */
  readonly withoutTop?: boolean;
}

export type CopyTally = Record<"present" | "mounted" | "sent", number>;

/** Copies blobs, and then manifests by digest. No tag is touched. Nothing is still under way when it ends. */
export async function copyImages(_task: Task, copies: readonly Copy[]): Promise<CopyTally> {
  const tally = { present: 0, mounted: 0, sent: 0 };
  for (const { image, to, withoutTop } of copies) {
    for (const manifest of image.manifests) {
      for (const blob of blobsOf(manifest)) tally[await to.putBlob(blob, image.reader)]++;
      if (!withoutTop || manifest !== image.top) await to.putManifest(manifest);
    }
  }
  return tally;
}
