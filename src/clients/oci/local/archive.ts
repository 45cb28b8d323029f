import { randomUUID } from "node:crypto";
import { type FileHandle, open, rm, stat, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { pathInside, type TarBytes, type TarEntry, tarEntries } from "../../../formats/tar/entries.js";
import { InputError, unreadable } from "../../../task/errors.js";
import { compressionOf, decompress } from "../../compression/decompress.js";
import { chunksOf, type Files } from "./files.js";

export const MAX_ARCHIVE_ENTRIES = 50_000;
export const MAX_LINK_HOPS = 16;

/** What a compressed archive or layer of this size may unpack to. */
export function unpackLimit(size: number): number {
  return Math.max(2 ** 30, 200 * size);
}

/** Nothing is extracted: entries are read where they lie. A compressed archive is first unpacked to one file. */
export async function archiveFiles(archive: string, scratch: () => Promise<string>): Promise<Files> {
  const file = await plainCopy(archive, scratch);
  const entries = await withFile(file, (handle) => listEntries(handle, archive));
  return {
    label: archive,
    async find(path) {
      let entry = entries.get(pathInside(path) ?? "");
      for (let hops = 0; entry?.type.endsWith("link"); hops++) {
        if (hops === MAX_LINK_HOPS) {
          const message = `${JSON.stringify(path)} leads through more than the limit of ${MAX_LINK_HOPS} links.`;
          throw new InputError({ file: archive, message });
        }
        entry = entries.get(linkedPath(entry) ?? "");
      }
      return entry?.type === "file" ? { file, offset: entry.offset, size: entry.size } : undefined;
    },
  };
}

async function plainCopy(archive: string, scratch: () => Promise<string>): Promise<string> {
  // Opening a pipe would wait for its writer.
  const stats = await stat(archive).catch((error) => Promise.reject(unreadable(archive, error)));
  if (!stats.isFile()) {
    const cure = stats.isDirectory() ? "Name a layout's directory with oci:." : "Save the archive to a file.";
    throw new InputError({ file: archive, message: "Is not a regular file.", cure });
  }
  if (!compressionOf(await withFile(archive, (handle) => readAt(handle, 0, 8)))) return archive;
  const copy = join(await scratch(), randomUUID());
  const packed = chunksOf({ file: archive, offset: 0, size: stats.size });
  try {
    await writeFile(copy, decompress(packed, archive, unpackLimit(stats.size)), { flag: "wx" });
  } catch (error) {
    await rm(copy, { force: true });
    throw error;
  }
  return copy;
}

async function listEntries(handle: FileHandle, archive: string): Promise<Map<string, TarEntry>> {
  const refuse = (message: string, cure?: string): InputError =>
    new InputError({ file: archive, message, cure });
  const { size } = await handle.stat();
  const entries = new Map<string, TarEntry>();
  let count = 0;
  for await (const entry of tarEntries(readingAhead(handle), archive)) {
    const name = JSON.stringify(entry.name);
    if (++count > MAX_ARCHIVE_ENTRIES)
      throw refuse(`Has more than the limit of ${MAX_ARCHIVE_ENTRIES} entries.`);
    if (entry.name.startsWith("/") && entry.path !== "")
      throw refuse(`The entry ${name} leads out of the archive.`);
    if (entry.type.endsWith("link") && linkedPath(entry) === undefined)
      throw refuse(`The link ${name} leads out of the archive, to ${JSON.stringify(entry.target)}.`);
    if (entry.offset + entry.size > size) throw refuse(`Is cut short, in ${name}.`, "Save or copy it again.");
    entries.set(entry.path, entry);
  }
  return entries;
}

/** Undefined if the link leaves the archive. */
function linkedPath({ path, type, target }: TarEntry): string | undefined {
  if (target.startsWith("/")) return undefined;
  return pathInside(type === "hard link" ? target : `${posix.dirname(path)}/${target}`);
}

async function withFile<T>(file: string, use: (handle: FileHandle) => Promise<T>): Promise<T> {
  const handle = await open(file).catch((error) => Promise.reject(unreadable(file, error)));
  return use(handle).finally(() => handle.close());
}

// One read serves the headers of many small entries.
function readingAhead(handle: FileHandle): TarBytes {
  let start = 0;
  let window: Buffer = Buffer.of();
  return {
    async read(offset, length) {
      if (offset + length > start + window.length) {
        start = offset;
        window = await readAt(handle, offset, Math.max(length, 64 * 1024));
      }
      return window.subarray(offset - start, offset - start + length);
    },
  };
}

async function readAt(handle: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}
