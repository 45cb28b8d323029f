import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { decodeText, MAX_TEXT_BYTES } from "../formats/text/decode.js";
import { InputError, unreadable } from "../task/errors.js";

/** Reads a user's text file, whatever its encoding and line ends. */
export async function readTextFile(path: string, limit: number = MAX_TEXT_BYTES): Promise<string> {
  try {
    checkSize((await stat(path)).size, limit, path);
    // A pipe has no size to check beforehand, so the read stops one byte past the limit.
    const bytes = Buffer.concat(await createReadStream(path, { end: limit }).toArray());
    checkSize(bytes.length, limit, path);
    return decodeText(bytes, path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

function checkSize(size: number, limit: number, file: string): void {
  if (size <= limit) return;
  throw new InputError({
    file,
    message: `Is larger than the ${limit / 2 ** 20} MiB that such a file may have.`,
    cure: "Check that it is the right file, or split it.",
  });
}
