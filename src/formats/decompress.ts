import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, messageOf, PubhouseError } from "../task/errors.js";

type Chunks = AsyncIterable<Uint8Array>;

const FORMATS: readonly { name: string; magic: RegExp; unpack(chunks: Chunks): Chunks }[] = [
  { name: "gzip", magic: /^1f8b/, unpack: gunzip },
];

const MAGIC_BYTES = 6;

/** Unpacks a stream as its leading bytes say. Anything else is taken to be plain. */
export async function* decompress(source: Chunks, file: string, limit: number): AsyncGenerator<Uint8Array> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.of();
  while (head.length < MAGIC_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  const format = FORMATS.find(({ magic }) => magic.test(head.toString("hex", 0, MAGIC_BYTES)));
  let size = 0;
  try {
    for await (const chunk of format ? format.unpack(whole()) : whole()) {
      size += chunk.length;
      if (size > limit)
        throw new InputError({ file, message: `Unpacks to more than its limit of ${limit} bytes.` });
      yield chunk;
    }
  } catch (error) {
    if (!format || error instanceof PubhouseError) throw error;
    throw new InputError(
      { file, message: `Is not valid ${format.name}: ${messageOf(error)}.` },
      { cause: error },
    );
  } finally {
    await iterator.return?.();
  }
}

function gunzip(chunks: Chunks): Chunks {
  // A failure reaches the reader through the last stream.
  return pipeline(Readable.from(chunks), createGunzip({ chunkSize: 64 * 1024 }), () => {});
}
