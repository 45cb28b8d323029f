import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, messageOf, PubhouseError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";
import { bunzip2 } from "./bzip2.js";
import { unxz } from "./xz.js";

type Chunks = AsyncIterable<Uint8Array>;

const FORMATS: readonly { name: string; magic: RegExp; unpack(chunks: Chunks): Chunks }[] = [
  { name: "gzip", magic: /^1f8b/, unpack: gunzip },
  // The second form is a skippable frame.
  { name: "zstd", magic: /^(28b52ffd|5.2a4d18)/, unpack: unzstd },
  { name: "bzip2", magic: /^425a683[1-9]/, unpack: bunzip2 },
  { name: "xz", magic: /^fd377a585a00/, unpack: unxz },
];

const MAGIC_BYTES = 6;
/** What zstd itself decodes without being asked to allow more. */
export const MAX_ZSTD_WINDOW = 128 * 2 ** 20;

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
  const format = formatOf(head);
  let size = 0;
  try {
    for await (const chunk of format ? format.unpack(whole()) : whole()) {
      size += chunk.length;
      if (size > limit)
        throw new InputError({ file, message: `Unpacks to more than its limit of ${formatLimit(limit)}.` });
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

/** Such as `gzip`, from a file's leading bytes. */
export function compressionOf(head: Buffer): string | undefined {
  return formatOf(head)?.name;
}

function formatOf(head: Buffer): (typeof FORMATS)[number] | undefined {
  return FORMATS.find(({ magic }) => magic.test(head.toString("hex", 0, MAGIC_BYTES)));
}

function gunzip(chunks: Chunks): Chunks {
  // A failure reaches the reader through the last stream.
  return pipeline(Readable.from(chunks), createGunzip({ chunkSize: 64 * 1024 }), () => {});
}

async function* unzstd(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import("fzstd");
  const blocks: Uint8Array[] = [];
  const decoder = new Decompress((block) => {
    // fzstd has no limit to set. The window takes no memory until it is written, which follows this call.
    const window: number = Reflect.get(decoder, "s")?.w?.length ?? 0;
    if (window > MAX_ZSTD_WINDOW)
      throw new Error(`its window is over the limit of ${formatLimit(MAX_ZSTD_WINDOW)}`);
    blocks.push(block);
  });
  // Four bytes can stand for a block of 128 KiB, and all that a push unpacks to is held at once.
  for await (const slice of sliced(chunks, 512)) {
    decoder.push(slice);
    yield* blocks.splice(0);
  }
  decoder.push(new Uint8Array(0), true);
  yield* blocks;
}

async function* sliced(chunks: Chunks, size: number): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
}
