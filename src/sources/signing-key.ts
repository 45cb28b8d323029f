import { createReadStream } from "node:fs";
import { readRpmSignatures, shortKeyId } from "../formats/rpm/signature.js";
import { InputError, unreadable } from "../task/errors.js";
import type { RpmItem } from "./push-item.js";

/** Enough for the signature header of nearly every package. */
const FIRST_READ_BYTES = 16 * 1024;

/** The item with the key that its file says signed it. The signature itself is not verified. */
export async function withSigningKey(item: RpmItem): Promise<RpmItem> {
  for (let length = FIRST_READ_BYTES; ; length *= 8) {
    const start = await readStart(item.src, length);
    const signatures = readRpmSignatures(start, item.src);
    if (signatures?.[0]) return { ...item, signingKey: shortKeyId(signatures[0].keyId).toUpperCase() };
    if (signatures) return item;
    if (start.length < length) {
      throw new InputError({
        file: item.src,
        message: "Is too short to be an RPM package.",
        cure: "Copy or build it again.",
      });
    }
  }
}

async function readStart(path: string, length: number): Promise<Buffer> {
  try {
    return Buffer.concat(await createReadStream(path, { end: length - 1 }).toArray());
  } catch (error) {
    throw unreadable(path, error);
  }
}
