import type { Tree } from "../distributors.js";
import { MANIFEST } from "../publications.js";
import type { EditedMembers } from "./edited-members.js";
import { readPieces } from "./pieces.js";
import { pieceOf, updateSegments } from "./segments.js";
import { fileStream } from "./streams.js";
import { entryFiles, type TreeDraft } from "./tree-draft.js";
import type { Workshop } from "./workshop.js";

export async function draftFileTree(
  workshop: Workshop,
  members: EditedMembers,
  basis: Tree | undefined,
): Promise<TreeDraft> {
  const changed = members.editsOfType("iso").map(({ key }) => key);
  const segments = await updateSegments(workshop, members, basis, fileStream, changed);
  await workshop.store();

  const rows = readPieces(
    workshop.home.blobs,
    segments.all.map((segment) => pieceOf(segment, 0, "plain")),
  );
  const { files, signed } = await entryFiles(workshop, members, MANIFEST, await workshop.write(rows));
  return { contents: { indexFiles: files, signed }, segments: [segments] };
}
