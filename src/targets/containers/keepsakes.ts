import { writeScratchBlob } from "../../depot/scratch-file.js";
import { storeBlobs } from "../../depot/unit-store.js";
import type { Change, WritingRun } from "../../release/target.js";
import type { Site } from "./seams.js";

/** A change, and the bytes that undoing it will need: an old manifest, or a signature. */
export type Undoable = readonly [change: Change, keepsake?: Buffer];

/** Keeps the bytes in the home, since a registry may drop what has no tag, and then journals the changes. */
export async function journalWithKeepsakes(
  { home }: Site,
  run: WritingRun,
  undoables: readonly Undoable[],
): Promise<void> {
  if (undoables.length === 0) return;
  const { scratch } = await home.session();
  const blobs = await Promise.all(undoables.map(([, bytes]) => bytes && writeScratchBlob(scratch, [bytes])));
  await storeBlobs(
    home,
    run.id,
    blobs.filter((blob) => blob !== undefined),
  );
  await run.journal(undoables.map(([change], index) => ({ ...change, retains: blobs[index]?.sha256 })));
}

export async function keepsakeOf({ home }: Site, { retains }: Change): Promise<Buffer | undefined> {
  return retains === undefined ? undefined : home.blobs.read(retains);
}
