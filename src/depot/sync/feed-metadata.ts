import { createReadStream } from "node:fs";
import { decompress } from "../../formats/decompress.js";
import type { FeedRecord, Repomd } from "../../formats/repodata/read-repomd.js";
import { MAX_TEXT_BYTES } from "../../formats/text/decode.js";
import { decodeStream } from "../../formats/text/stream.js";
import { streamXml, type XmlElement } from "../../formats/xml/read.js";
import type { ScratchBlob } from "../scratch-file.js";
import { downloadFile } from "./download-file.js";
import type { Downloading } from "./sync-run.js";

export const MAX_METADATA_BYTES = 4 * 2 ** 30;
/** A metadata file may unpack to this, or to so many times its own size if that is more, up to the last. */
export const UNPACKED = { always: 64 * 2 ** 20, ratio: 500, never: 32 * 2 ** 30 } as const;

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

  elements(record: FeedRecord, root: string): AsyncGenerator<XmlElement[]> {
    return streamXml(this.pieces(record, UNPACKED.never), record.href, { root });
  }

  async text(record: FeedRecord): Promise<string> {
    let text = "";
    for await (const piece of this.pieces(record, MAX_TEXT_BYTES)) text += piece;
    return text.replace(/\r\n?/g, "\n");
  }

  private async *pieces(record: FeedRecord, most: number): AsyncGenerator<string> {
    const { path, size } = await this.download(record);
    const limit = Math.min(most, Math.max(UNPACKED.always, size * UNPACKED.ratio));
    for await (const piece of decodeStream(decompress(createReadStream(path), record.href, limit))) {
      this.run.task.throwIfCancelled();
      yield piece;
    }
  }
}
