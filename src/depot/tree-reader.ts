import { createHash } from "node:crypto";
import { pipeline } from "node:stream/promises";
import { createGunzip, gunzipSync } from "node:zlib";
import pMap from "p-map";
import { inflatePart } from "../formats/gzip-parts.js";
import { groupBy } from "../task/collections.js";
import type { Tree } from "./distributors.js";
import type { Home } from "./home.js";
import type { Publication } from "./publications.js";
import { readSegments, segmentIndexOf } from "./publish/segments.js";
import { type PublishedFile, readPublished } from "./published.js";
import type { UnitType } from "./unit.js";

/** Reads a published tree by its paths, as a consumer would. */
export class TreeReader {
  constructor(
    private readonly home: Home,
    private readonly tree: Tree,
  ) {}

  get publication(): Publication {
    return this.tree.publication;
  }

  async files(paths: readonly string[]): Promise<(PublishedFile | undefined)[]> {
    const full = paths.map((path) => this.tree.root + path);
    const found = await readPublished(this.home.db, full);
    return full.map((path) => found.get(path));
  }

  /** Empty if there is no such file. */
  async text(path: string): Promise<string> {
    const [file] = await this.files([path]);
    const bytes = file ? await this.home.blobs.read(file.sha256) : Buffer.of();
    return (file && path.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
  }

  indexText(type: string): Promise<string> {
    return this.text(this.record(type)?.href ?? "");
  }

  /**
   * Visits the parts of a published index that would list `keys`. Only those parts are unpacked, so
   * that reading back one package costs the same in a repository of any size.
   */
  async visitListings(
    type: string,
    stream: UnitType,
    keys: readonly string[],
    visit: (text: string, keys: string[]) => void,
  ): Promise<void> {
    const record = this.record(type);
    if (!record || keys.length === 0) return;
    const segments = await readSegments(this.home.db, this.tree, stream);
    let offset = record.segmentsAt ?? 0;
    const ranges = segments.map((segment) => {
      const length = segment.layout.documents[0]?.deflated.size ?? 0;
      offset += length;
      return { offset: offset - length, length };
    });
    const read = async ([index, own]: [number, string[]]): Promise<void> => {
      const range = ranges[index];
      visit(
        range ? (await inflatePart(await this.home.blobs.readRange(record.sha256, range))).toString() : "",
        own,
      );
    };
    await pMap(
      groupBy(keys, (key) => segmentIndexOf(segments, key)),
      read,
      { concurrency: 3 },
    );
  }

  /** The SHA-256 of a gzip blob's content, or undefined if it does not unpack. */
  async unpackedDigest(sha256: string): Promise<string | undefined> {
    const hash = createHash("sha256");
    try {
      await pipeline(await this.home.blobs.stream(sha256), createGunzip({ chunkSize: 256 * 1024 }), hash);
      return hash.digest("hex");
    } catch {
      return undefined;
    }
  }

  record(type: string) {
    return this.tree.publication.yum?.records.find((record) => record.type === type);
  }
}
