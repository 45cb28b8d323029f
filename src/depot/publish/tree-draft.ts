import {
  PUBLIC_KEY_SUFFIX,
  type PublicationContents,
  SIGNATURE_SUFFIX,
  type TreeFile,
} from "../publications.js";
import type { BlobRef } from "../scratch-file.js";
import { fieldsOf, type KeyFields } from "../unit.js";
import type { EditedMembers } from "./edited-members.js";
import type { SegmentUpdate } from "./segments.js";
import type { Workshop } from "./workshop.js";

/** The next publication of one tree. */
export interface TreeDraft {
  readonly contents: PublicationContents;
  readonly segments: readonly SegmentUpdate[];
}

/** The index that clients start from, with its signature and the public key if the repository is signed. */
export async function entryFiles(
  workshop: Workshop,
  members: EditedMembers,
  path: string,
  index: BlobRef,
): Promise<{ files: TreeFile[]; signed: boolean }> {
  const files: TreeFile[] = [{ path, ...index, lingers: false }];
  const [key] = await members.ofType("metadata_key");
  if (!key) return { files, signed: false };

  const { fingerprint, armored } = fieldsOf<KeyFields>(key);
  const signer = await workshop.signerFor(fingerprint);
  await workshop.store();
  const signature = await signer.sign(await workshop.home.blobs.read(index.sha256));
  files.push(
    { path: path + SIGNATURE_SUFFIX, ...(await workshop.write(signature)), lingers: false },
    { path: path + PUBLIC_KEY_SUFFIX, ...(await workshop.write(armored)), lingers: false },
  );
  return { files, signed: true };
}
