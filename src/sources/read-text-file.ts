import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { decodeText, MAX_TEXT_BYTES } from "../formats/text/decode.js";
import { InputError, unreadable } from "../task/errors.js";

/** Reads a user's text file, whatever its encoding and line ends. */
export async function readTextFile(path: string): Promise<string> {
  try {
    checkSize((await stat(path)).size, path);
    // A pipe has no size to check beforehand, so the read stops one byte past the limit.
    const bytes = Buffer.concat(await createReadStream(path, { end: MAX_TEXT_BYTES }).toArray());
    checkSize(bytes.length, path);
    return decodeText(bytes, path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

function checkSize(size: number, file: string): void {
  if (size <= MAX_TEXT_BYTES) return;
  throw new InputError({
    file,
    message: `Is larger than the ${MAX_TEXT_BYTES / 2 ** 20} MiB that a text file may have.`,
    cure: "Check that it is the right file, or split it.",
  });
}
