import { promisify } from "node:util";
import { gzip } from "node:zlib";
import pMap from "p-map";
import { batches } from "../task/collections.js";

/** Items of a list that are turned into text at once. */
export const ITEMS_PER_PIECE = 2000;
const PIECE_CHARACTERS = 128 * 1024;

export function compress(content: string | Uint8Array): Promise<Buffer> {
  return promisify(gzip)(content, { level: 1, chunkSize: 256 * 1024 });
}

/** One gzip member for each piece. The next is made while the last is compressed, and the text is never whole. */
export async function compressPieces(pieces: Iterable<string | Uint8Array>): Promise<Buffer> {
  return Buffer.concat(await pMap(pieces, compress, { concurrency: 2 }));
}

/** The text that `JSON.stringify` gives for plain data, in pieces. */
export function* jsonPieces(value: unknown): Generator<string> {
  let text = "";
  for (const part of partsOf(value)) {
    text += part;
    if (text.length < PIECE_CHARACTERS) continue;
    yield text;
    text = "";
  }
  yield text;
}

function* partsOf(value: unknown): Generator<string> {
  if (typeof value !== "object" || value === null || "toJSON" in value)
    return yield JSON.stringify(value) ?? "null";
  let separator = "";
  if (Array.isArray(value)) {
    yield "[";
    // A long list has small items, and a short one may hold long lists.
    const isLong = value.length > ITEMS_PER_PIECE;
    for (const item of isLong ? batches(value, ITEMS_PER_PIECE) : value) {
      yield separator;
      yield* isLong ? [JSON.stringify(item).slice(1, -1)] : partsOf(item);
      separator = ",";
    }
    return yield "]";
  }
  yield "{";
  for (const [key, item] of Object.entries(value)) {
    if (item === undefined) continue;
    yield `${separator}${JSON.stringify(key)}:`;
    yield* partsOf(item);
    separator = ",";
  }
  yield "}";
}
