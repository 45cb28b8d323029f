import { crc32 } from "node:zlib";
import type { PackageDocument } from "../formats/repodata/documents.js";
import { type BlobStore, damagedBlob } from "./blob-store.js";
import { type ScratchBlob, writeScratchBlob } from "./scratch-file.js";
import type { Unit } from "./unit.js";

// A package's XML is rendered once, when it comes in. The XML of packages that come in together shares
// one blob, a pack: in the database it would be most of its size, and a blob each would double the files.

export type PackageXml<Text> = Readonly<Record<PackageDocument, Text>>;

type PackRange = [offset: number, primary: number, filelists: number, other: number, crc: number];

export class PackWriter {
  private readonly pieces: Buffer[] = [];
  private size = 0;

  /** Gives the unit's `pack_range`. */
  add(xml: PackageXml<string>): string {
    const pieces = [xml.primary, xml.filelists, xml.other].map((text) => Buffer.from(text));
    const range = JSON.stringify([
      this.size,
      ...pieces.map(({ length }) => length),
      pieces.reduce((crc, piece) => crc32(piece, crc), 0),
    ]);
    for (const piece of pieces) this.size += piece.length;
    this.pieces.push(...pieces);
    return range;
  }

  async write(scratch: string): Promise<ScratchBlob | undefined> {
    return this.size === 0 ? undefined : writeScratchBlob(scratch, [Buffer.concat(this.pieces.splice(0))]);
  }
}

export async function readPackageXml(
  blobs: BlobStore,
  units: readonly Unit[],
): Promise<PackageXml<Buffer>[]> {
  // Neighbours in key order mostly lie side by side in a pack, so one read serves many.
  const reads: { pack: string; offset: number; length: number; ranges: PackRange[] }[] = [];
  for (const { name, pack, pack_range } of units) {
    if (pack === null || pack_range === null) throw new Error(`${name} has no package XML.`);
    const range: PackRange = JSON.parse(pack_range);
    const [offset, primary, filelists, other] = range;
    let read = reads.at(-1);
    if (read?.pack !== pack || read.offset + read.length !== offset) {
      read = { pack, offset, length: 0, ranges: [] };
      reads.push(read);
    }
    read.length += primary + filelists + other;
    read.ranges.push(range);
  }

  const xml: PackageXml<Buffer>[] = [];
  for (const read of reads) {
    const bytes = await blobs.readRange(read.pack, read);
    for (const [offset, primary, filelists, other, crc] of read.ranges) {
      const own = bytes.subarray(offset - read.offset).subarray(0, primary + filelists + other);
      if (crc32(own) !== crc) throw damagedBlob(read.pack, "damaged");
      xml.push({
        primary: own.subarray(0, primary),
        filelists: own.subarray(primary, primary + filelists),
        other: own.subarray(primary + filelists),
      });
    }
  }
  return xml;
}
