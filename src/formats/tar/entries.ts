import { InputError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";

// tar-stream cannot seek, so it would read a whole archive just to list it.

export const MAX_TAR_NAME_BYTES = 4096;
export const MAX_TAR_HEADER_BYTES = 2 ** 20;
const MAX_HEADERS_PER_ENTRY = 8;
const BLOCK = 512;

/** The bytes of an archive. Offsets never go back, so a stream can serve as well as a file. */
export interface TarBytes {
  /** Gives fewer bytes only at the end. */
  read(offset: number, length: number): Promise<Buffer>;
}

export interface TarEntry {
  /** Relative to the archive's top, with no `.`, `..` or empty part. The top itself is "". */
  readonly path: string;
  /** As the archive spells it. */
  readonly name: string;
  readonly type: "file" | "directory" | "hard link" | "symbolic link" | "other";
  /** What a link names, as the archive spells it. */
  readonly target: string;
  /** Where its content starts. The caller finds out whether all of it is there. */
  readonly offset: number;
  readonly size: number;
}

const TYPES: Readonly<Record<string, TarEntry["type"]>> = {
  "": "file",
  "0": "file",
  "7": "file",
  "1": "hard link",
  "2": "symbolic link",
  "5": "directory",
};

/** Lists a ustar, pax or GNU archive. A path that leads out of it is refused. */
export async function* tarEntries(bytes: TarBytes, file: string): AsyncGenerator<TarEntry> {
  const refuse = (message: string): InputError => new InputError({ file, message });
  let extended = new Map<string, string>();
  for (let at = 0, headers = 0; ; ) {
    const block = await bytes.read(at, BLOCK);
    if (block.every((byte) => byte === 0)) return;
    const flag = textOf(block.subarray(156, 157));
    const isExtension = /^[xgLK]$/.test(flag);
    const stated = isExtension ? undefined : extended.get("size");
    const length = stated ? Number(stated) : numberOf(block.subarray(124, 136));
    if (!hasRightChecksum(block) || !Number.isSafeInteger(length) || length < 0)
      throw refuse(
        at === 0 ? "Is not a tar archive." : `The archive is damaged or cut short, at byte ${at}.`,
      );
    const offset = at + BLOCK;

    if (isExtension) {
      if (++headers > MAX_HEADERS_PER_ENTRY)
        throw refuse(
          `The entry at byte ${at} has more than the limit of ${MAX_HEADERS_PER_ENTRY} extended headers.`,
        );
      if (length > MAX_TAR_HEADER_BYTES)
        throw refuse(
          `The header at byte ${at} is larger than the limit of ${formatLimit(MAX_TAR_HEADER_BYTES)}.`,
        );
      const content = await bytes.read(offset, length);
      if (content.length < length) throw refuse(`The archive is cut short, at byte ${at}.`);
      if (flag === "x") for (const [key, value] of paxRecords(content)) extended.set(key, value);
      else if (flag !== "g") extended.set(flag === "L" ? "path" : "linkpath", textOf(content));
      at = offset + padded(length);
      continue;
    }

    const name = extended.get("path") || nameOf(block);
    const target = extended.get("linkpath") || textOf(block.subarray(157, 257));
    if ([name, target].some((text) => Buffer.byteLength(text) > MAX_TAR_NAME_BYTES))
      throw refuse(`The name at byte ${at} is longer than the limit of ${MAX_TAR_NAME_BYTES} bytes.`);
    const path = pathInside(name);
    if (path === undefined) throw refuse(`The entry ${JSON.stringify(name)} leads out of the archive.`);
    const type = name.endsWith("/") && TYPES[flag] === "file" ? "directory" : (TYPES[flag] ?? "other");
    // Links, devices and directories have no content, whatever size they state.
    const size = /^[1-6]$/.test(flag) ? 0 : length;
    yield { path, name, type, target, offset, size };
    extended = new Map();
    headers = 0;
    at = offset + padded(size);
  }
}

/** Normalises a path, taking a leading slash for the top. Undefined if it climbs above that. */
export function pathInside(name: string): string | undefined {
  const parts: string[] = [];
  for (const part of name.split("/")) {
    if (part === ".." && parts.pop() === undefined) return undefined;
    if (!["", ".", ".."].includes(part)) parts.push(part);
  }
  return parts.join("/");
}

function padded(size: number): number {
  return Math.ceil(size / BLOCK) * BLOCK;
}

function textOf(field: Buffer): string {
  const end = field.indexOf(0);
  return field.toString("utf8", 0, end < 0 ? field.length : end);
}

function nameOf(block: Buffer): string {
  const prefix = textOf(block.subarray(257, 263)) === "ustar" ? textOf(block.subarray(345, 500)) : "";
  return `${prefix && `${prefix}/`}${textOf(block.subarray(0, 100))}`;
}

function numberOf(field: Buffer): number {
  // GNU's form for sizes from 8 GiB.
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  const digits = textOf(field).trim();
  return /^[0-7]*$/.test(digits) ? Number.parseInt(digits || "0", 8) : Number.NaN;
}

function hasRightChecksum(block: Buffer): boolean {
  let sum = 0;
  for (let at = 0; at < block.length; at++) sum += at >= 148 && at < 156 ? 0x20 : (block[at] as number);
  return block.length === BLOCK && sum === numberOf(block.subarray(148, 156));
}

/** Each record is `<its length> <key>=<value>\n`. */
function* paxRecords(content: Buffer): Generator<[key: string, value: string]> {
  for (let at = 0; at < content.length; ) {
    const [start = "", digits, key = ""] =
      /^(\d{1,7}) (\w+=)?/.exec(content.toString("latin1", at, at + 24)) ?? [];
    const length = Number(digits);
    if (!(length > start.length)) return;
    if (["path=", "linkpath=", "size="].includes(key))
      yield [key.slice(0, -1), content.toString("utf8", at + start.length, at + length - 1)];
    at += length;
  }
}
