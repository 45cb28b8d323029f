import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { type Archive, type Build, badBuild, type Rpm } from "./records.js";

/** A file on koji's volume, with what the hub says of it. */
export interface KojiFile {
  /** From the top of the volume. No segment leads out of it. */
  readonly segments: readonly string[];
  readonly name: string;
  readonly size?: number;
  readonly checksum?: string;
  /** The checksum leaves out the package's lead and signatures. */
  readonly isRpm?: boolean;
}

const ALGORITHMS: Readonly<Record<number, string>> = { 32: "md5", 40: "sha1", 64: "sha256" };
const RPM_LEAD_BYTES = 96;
const HEADER_INTRO_BYTES = 16;

/** The copy that `key` signed, or the unsigned file for an empty key. */
export function rpmFile(build: Build, rpm: Rpm, key: string): KojiFile {
  const name = `${rpm.name}-${rpm.version}-${rpm.release}.${rpm.arch}.rpm`;
  const folder = key === "" ? [] : ["data", "signed", key.toLowerCase().replaceAll("+", ",")];
  return {
    segments: inBuild(build, [...folder, rpm.arch, name]),
    name,
    size: key === "" ? (rpm.size ?? undefined) : undefined,
    checksum: rpm.payloadhash?.length === 32 ? rpm.payloadhash.toLowerCase() : undefined,
    isRpm: true,
  };
}

export function archiveFile(build: Build, { btype, filename, size, checksum }: Archive): KojiFile {
  const folder = btype === "image" ? ["images"] : ["files", btype ?? ""];
  return {
    segments: inBuild(build, [...folder, filename]),
    name: filename,
    size: size ?? undefined,
    checksum: checksum ?? undefined,
  };
}

/** How the content at `path` differs from what the hub says, if it does. */
export async function mismatch(file: KojiFile, path: string, size: number): Promise<string | undefined> {
  if (file.size !== undefined && size !== file.size)
    return `it has ${size} bytes, but the hub says ${file.size}`;
  const algorithm = ALGORITHMS[file.checksum?.length ?? 0];
  if (algorithm === undefined) return undefined;
  const hash = createHash(algorithm);
  const start = file.isRpm ? await endOfSignatures(path) : 0;
  for await (const chunk of createReadStream(path, { start, highWaterMark: 2 ** 20 })) hash.update(chunk);
  const found = hash.digest("hex");
  return found === file.checksum
    ? undefined
    : `its ${algorithm} is ${found}, but the hub says ${file.checksum}`;
}

async function endOfSignatures(path: string): Promise<number> {
  const entriesAt = RPM_LEAD_BYTES + HEADER_INTRO_BYTES;
  const start = Buffer.concat(await createReadStream(path, { end: entriesAt - 1 }).toArray());
  if (start.length < entriesAt) return 0;
  const end = entriesAt + start.readUInt32BE(entriesAt - 8) * 16 + start.readUInt32BE(entriesAt - 4);
  return Math.ceil(end / 8) * 8;
}

function inBuild(build: Build, rest: readonly string[]): string[] {
  const volume = build.volume_name && build.volume_name !== "DEFAULT" ? ["vol", build.volume_name] : [];
  const segments = [...volume, "packages", build.name, build.version, build.release, ...rest];
  const bad = segments.find((segment) => /^\.{0,2}$|[/\\\0]/.test(segment));
  if (bad === undefined) return segments;
  throw badBuild(build, `would need ${JSON.stringify(bad)} as one part of a path, which is refused`);
}
