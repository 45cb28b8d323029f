import type { Descriptor } from "../../formats/oci/manifest.js";
import { type TarEntry, tarEntries } from "../../formats/tar/entries.js";
import { StreamBytes } from "../../formats/tar/stream-bytes.js";
import { InputError } from "../../task/errors.js";
import { decompress } from "../compression/decompress.js";
import { unpackLimit } from "./local/archive.js";
import type { ImageReader } from "./repository.js";

export interface LayerEntry extends TarEntry {
  /** Can be read until the next entry is asked for. */
  content(): AsyncIterable<Uint8Array>;
}

/** `read` must take every entry, since the digest is checked at the end. It may be called again, from the start. */
export function readLayer<T>(
  reader: ImageReader,
  layer: Descriptor,
  read: (entries: AsyncIterable<LayerEntry>) => Promise<T>,
): Promise<T> {
  return reader.blob(layer, (chunks) =>
    read(entriesOf(chunks, layer, `${reader.label}, layer ${layer.digest}`)),
  );
}

async function* entriesOf(
  chunks: AsyncIterable<Buffer>,
  layer: Descriptor,
  file: string,
): AsyncGenerator<LayerEntry> {
  let sourceFailure: unknown;
  async function* watched(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of chunks) yield chunk;
    } catch (error) {
      sourceFailure = error;
      throw error;
    }
  }
  const unpacked = decompress(watched(), file, unpackLimit(layer.size));
  const bytes = new StreamBytes(unpacked);
  try {
    let end = 0;
    for await (const entry of tarEntries(bytes, file)) {
      end = entry.offset + entry.size;
      yield { ...entry, content: () => bytes.pieces(entry.offset, entry.size) };
    }
    if ((await bytes.finish()) < end) throw new InputError({ file, message: "Is cut short." });
  } catch (error) {
    // A dropped connection is no damaged layer: the reader may try again.
    throw sourceFailure ?? error;
  } finally {
    await unpacked.return(undefined);
  }
}
