import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { decompress } from "../../clients/compression/decompress.js";
import type { FeedRecord, Repomd } from "../../formats/repodata/read-repomd.js";
import { MAX_TEXT_BYTES } from "../../formats/text/decode.js";
import { decodeStream } from "../../formats/text/stream.js";
import { streamXml, type XmlElement } from "../../formats/xml/read.js";
import { skipElements } from "../../formats/xml/skip.js";
import { InputError } from "../../task/errors.js";
import type { BlobRef, ScratchBlob } from "../scratch-file.js";
import { downloadFile } from "./download-file.js";
import type { Downloading } from "./sync-run.js";

export const MAX_METADATA_BYTES = 4 * 2 ** 30;
/** A metadata file may unpack to this, or to so many times its own size if that is more, up to the last. */
export const UNPACKED = { always: 64 * 2 ** 20, ratio: 500, never: 32 * 2 ** 30 } as const;

const TURN_MS = 20;

/** The files that a feed's repomd.xml lists. Each is fetched and checked once, before any of it is read. */
export class FeedMetadata {
  private readonly downloads = new Map<string, Promise<ScratchBlob>>();

  constructor(
    private readonly run: Downloading,
    readonly repomd: Repomd,
  ) {}

  /** The first of these types that the feed has. */
  find(...types: string[]): FeedRecord | undefined {
    return types.map((type) => this.repomd.records.get(type)).find(Boolean);
  }

  download(record: FeedRecord): Promise<ScratchBlob> {
    const { feed, scratch } = this.run;
    const download =
      this.downloads.get(record.type) ?? downloadFile(feed, scratch, record, MAX_METADATA_BYTES);
    this.downloads.set(record.type, download);
    return download;
  }

  /** Elements named in `unneeded` may be absent. */
  elements(record: FeedRecord, root: string, unneeded: readonly string[] = []): AsyncGenerator<XmlElement[]> {
    const text = decodeStream(this.chunks(record, UNPACKED.never));
    return streamXml(skipElements(text, unneeded), record.href, { root });
  }

  async text(record: FeedRecord): Promise<string> {
    let text = "";
    for await (const piece of decodeStream(this.chunks(record, MAX_TEXT_BYTES))) text += piece;
    return text.replace(/\r\n?/g, "\n");
  }

  /** Undefined if the file is not packed, or does not unpack. */
  async unpacked(record: FeedRecord): Promise<BlobRef | undefined> {
    const packed = await this.download(record);
    const hash = createHash("sha256");
    let size = 0;
    try {
      for await (const chunk of this.chunks(record, UNPACKED.never)) {
        hash.update(chunk);
        size += chunk.length;
      }
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
    const sha256 = hash.digest("hex");
    return sha256 === packed.sha256 ? undefined : { sha256, size };
  }

  private async *chunks(record: FeedRecord, most: number): AsyncGenerator<Uint8Array> {
    const { path, size } = await this.download(record);
    const limit = Math.min(most, Math.max(UNPACKED.always, size * UNPACKED.ratio));
    let turnTakenAt = performance.now();
    for await (const chunk of decompress(createReadStream(path), record.href, limit)) {
      this.run.task.throwIfCancelled();
      yield chunk;
      // Unpacking in JavaScript never waits, and the server has requests to answer.
      if (performance.now() - turnTakenAt < TURN_MS) continue;
      await setImmediate();
      turnTakenAt = performance.now();
    }
  }
}
