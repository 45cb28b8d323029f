// A package is a lead, a signature header padded to eight bytes, the main header and the payload.
// A header is an intro (magic, tag count, data size), an index entry for each tag, and the data.

import { InputError } from "../../task/errors.js";
import { MAX_HEADER_BYTES, MAX_HEADER_TAGS } from "./limits.js";
import { corrupt, notAnRpm, overLimit } from "./refusals.js";

export const LEAD_BYTES = 96;
export const INTRO_BYTES = 16;
export const ENTRY_BYTES = 16;

const LEAD_MAGIC = [0xed, 0xab, 0xee, 0xdb];
const HEADER_MAGIC = 0x8eade801;

/** Refuses another kind of file by as much of the lead as there is. */
export function checkLead(start: Buffer, file: string): void {
  if (LEAD_MAGIC.some((byte, i) => i < start.length && start[i] !== byte)) throw notAnRpm(file);
  // Packages of format 4 say 3 here, and those of format 6 say 4.
  const major = start[LEAD_MAGIC.length];
  if (major === undefined || major === 3 || major === 4) return;
  throw new InputError({
    file,
    message: `Is in an RPM format that cannot be read: its lead has version ${major}.`,
    cure: "Rebuild the package in format 4 or 6.",
  });
}

/** The size of the header whose intro starts at `offset`. */
export function headerLength(bytes: Buffer, offset: number, file: string): number {
  if (bytes.readUInt32BE(offset) !== HEADER_MAGIC) throw corrupt(file, "a header is not where it belongs");
  const tags = bytes.readUInt32BE(offset + 8);
  if (tags > MAX_HEADER_TAGS) throw overLimit(file, tags, "tags in a header", MAX_HEADER_TAGS);
  const length = INTRO_BYTES + tags * ENTRY_BYTES + bytes.readUInt32BE(offset + 12);
  if (length > MAX_HEADER_BYTES) throw overLimit(file, length, "bytes in a header", MAX_HEADER_BYTES);
  return length;
}

export function padded(length: number): number {
  return Math.ceil(length / 8) * 8;
}
