// A quick writer of small packages that rpm and dnf install. The same spec gives the same bytes.

import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import {
  binary,
  int16,
  int32,
  padding,
  string,
  strings,
  type Tags,
  type Text,
  translated,
  writeHeader,
} from "./rpm-header.js";

/** As in a spec file: "a", "a >= 1.0-2" or "(a if b)". The long form adds bits to the flags. */
type DependencySpec = string | { text: string; bits: number };
type FileSpec = string | Buffer | { directory: true } | { ghost: true };

const DEPENDENCY_TAGS = {
  provides: [1047, 1112, 1113],
  requires: [1049, 1048, 1050],
  conflicts: [1054, 1053, 1055],
  obsoletes: [1090, 1114, 1115],
  recommends: [5046, 5048, 5047],
  suggests: [5049, 5051, 5050],
  supplements: [5052, 5054, 5053],
  enhances: [5055, 5057, 5056],
} as const;

export interface RpmSpec extends Partial<Record<keyof typeof DEPENDENCY_TAGS, DependencySpec[]>> {
  name: string;
  version?: string;
  release?: string;
  epoch?: number | string;
  arch?: string;
  summary?: Text;
  description?: Text;
  buildTime?: number;
  /** Content by absolute path. */
  files?: Record<string, FileSpec>;
  /** Newest first. */
  changelog?: { author?: Text; time?: number; text: Text }[];
  source?: boolean;
  /** As rpm 3 wrote: whole paths, no sealed regions, and MD5 as the only digest. */
  format3?: boolean;
  /** Tags to add to, replace in or remove from the main header, and the signature header. */
  tags?: Tags;
  signatureTags?: Tags;
}

const BUILD_TIME = 1_700_000_000;
const LEAD_BYTES = 96;
const OPERATORS: Record<string, number> = { "<": 2, "<=": 10, "=": 8, ">=": 12, ">": 4 };

const digest = (algorithm: string, data: Buffer) => createHash(algorithm).update(data).digest("hex");

export function buildRpm(spec: RpmSpec): Buffer {
  const { name, version = "1.0", release = "1", epoch, source, format3, changelog = [] } = spec;
  const files = listFiles(spec);
  const archive = writeArchive(files);
  const payload = gzipSync(archive, { level: 1 });
  const self = `${name} = ${epoch === undefined ? "" : `${epoch}:`}${version}-${release}`;
  const provides = [...(source || format3 ? [] : [self]), ...(spec.provides ?? [])];

  const tags: Tags = {
    100: strings(["C"]),
    1000: string(name),
    1001: string(version),
    1002: string(release),
    1003: epoch === undefined ? undefined : int32([Number(epoch)]),
    1004: translated([spec.summary ?? `The ${name} package`]),
    1005: translated([spec.description ?? "Made for a test."]),
    1006: int32([spec.buildTime ?? BUILD_TIME]),
    1007: string("build.example.com"),
    1009: int32([files.reduce((sum, file) => sum + file.content.length, 0)]),
    1014: string("Apache-2.0"),
    1016: translated(["Unspecified"]),
    1021: string("linux"),
    1022: string(spec.arch ?? "noarch"),
    1044: source ? undefined : string(`${name}-${version}-${release}.src.rpm`),
    1080: int32(changelog.map((entry, i) => entry.time ?? BUILD_TIME - i * 86_400)),
    1081: strings(changelog.map((entry) => entry.author ?? "Packager <packager@example.com>")),
    1082: strings(changelog.map((entry) => entry.text)),
    1106: source ? int32([1]) : undefined,
    1124: string("cpio"),
    1125: string("gzip"),
    ...fileTags(files, format3),
    ...(format3 ? {} : { 5092: strings([digest("sha256", payload)]), 5093: int32([8]) }),
  };
  for (const [kind, numbers] of Object.entries(DEPENDENCY_TAGS)) {
    const list = kind === "provides" ? provides : spec[kind as keyof typeof DEPENDENCY_TAGS];
    Object.assign(tags, dependencyTags(numbers, list ?? []));
  }
  const header = writeHeader({ ...tags, ...spec.tags }, format3 ? undefined : 63);

  const signatureTags: Tags = {
    ...(format3 ? {} : { 269: string(digest("sha1", header)), 273: string(digest("sha256", header)) }),
    1000: int32([header.length + payload.length]),
    1004: binary(createHash("md5").update(header).update(payload).digest()),
    1007: int32([archive.length]),
    ...spec.signatureTags,
  };
  const signatures = writeHeader(signatureTags, format3 ? undefined : 62);
  return Buffer.concat([writeLead(spec), signatures, padding(signatures.length, 8), header, payload]);
}

/** Signs the header as rpmsign does, in place of any earlier signature of that kind. */
export async function signRpm(rpm: Buffer, armoredPrivateKey: string, covers = "header"): Promise<Buffer> {
  const openpgp = await import("openpgp");
  const key = await openpgp.readPrivateKey({ armoredKey: armoredPrivateKey });
  const { header, payload } = splitRpm(rpm);
  const packet = await openpgp.sign({
    message: await openpgp.createMessage({
      binary: covers === "header" ? header : Buffer.concat([header, payload]),
    }),
    signingKeys: key,
    detached: true,
    format: "binary",
    config: { nonDeterministicSignaturesViaNotation: false },
  });
  const [headerTag, wholeTag] = key.getAlgorithmInfo().algorithm.startsWith("rsa")
    ? [268, 1002]
    : [267, 1005];
  return withSignatureTags(rpm, {
    [covers === "header" ? headerTag : wholeTag]: binary(packet as Uint8Array),
  });
}

/** The parts of a well-formed package. */
export function splitRpm(rpm: Buffer) {
  const end = (start: number) => start + 16 + rpm.readUInt32BE(start + 8) * 16 + rpm.readUInt32BE(start + 12);
  const start = Math.ceil(end(LEAD_BYTES) / 8) * 8;
  return {
    signatures: rpm.subarray(LEAD_BYTES, end(LEAD_BYTES)),
    header: rpm.subarray(start, end(start)),
    payload: rpm.subarray(end(start)),
  };
}

/** The same package with tags of its signature header added, replaced or removed. */
export function withSignatureTags(rpm: Buffer, changes: Tags): Buffer {
  const { signatures, header, payload } = splitRpm(rpm);
  const data = signatures.subarray(16 + signatures.readUInt32BE(8) * 16);
  const tags: Tags = {};
  for (let at = 16; at < signatures.length - data.length; at += 16) {
    const [tag = 0, type = 0, start = 0, count = 0] = [0, 4, 8, 12].map((i) =>
      signatures.readUInt32BE(at + i),
    );
    let end = start + count * ({ 4: 4, 5: 8, 7: 1 }[type] ?? 0);
    if (end === start) for (let i = 0; i < count; i++) end = data.indexOf(0, end) + 1;
    tags[tag] = { type, count, data: data.subarray(start, end) };
  }
  const rewritten = writeHeader({ ...tags, 62: undefined, ...changes }, tags[62] && 62);
  return Buffer.concat([
    rpm.subarray(0, LEAD_BYTES),
    rewritten,
    padding(rewritten.length, 8),
    header,
    payload,
  ]);
}

export function dependencyTags(
  [names, flags, versions]: readonly [number, number, number],
  list: DependencySpec[],
): Tags {
  const parsed = list.map((each) => {
    const { text, bits } = typeof each === "string" ? { text: each, bits: 0 } : each;
    const [, name = text, operator = "", version = ""] = /^([^(\s]\S*) ([<>=]+) (\S+)$/.exec(text) ?? [];
    return { name, version, bits: bits | (OPERATORS[operator] ?? 0) };
  });
  return {
    [names]: strings(parsed.map((each) => each.name)),
    [flags]: int32(parsed.map((each) => each.bits)),
    [versions]: strings(parsed.map((each) => each.version)),
  };
}

function writeLead({ name, source }: RpmSpec) {
  const lead = Buffer.alloc(LEAD_BYTES);
  lead.set([0xed, 0xab, 0xee, 0xdb, 3, 0, 0, source ? 1 : 0]);
  lead.write(name, 10, 65);
  lead.set([0, 1, 0, 5], 76);
  return lead;
}

type PackedFile = ReturnType<typeof listFiles>[number];

function listFiles({ files = {} }: RpmSpec) {
  return Object.entries(files)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([path, spec], i) => {
      const regular = typeof spec === "string" || Buffer.isBuffer(spec);
      return {
        path,
        directory: path.slice(0, path.lastIndexOf("/") + 1),
        inode: i + 1,
        content: Buffer.from(regular ? spec : ""),
        mode: !regular && "directory" in spec ? 0o40755 : path.includes("bin/") ? 0o100755 : 0o100644,
        ghost: !regular && "ghost" in spec,
        regular,
      };
    });
}

function fileTags(files: PackedFile[], format3 = false): Tags {
  const directories = [...new Set(files.map((file) => file.directory))];
  const paths: Tags = format3
    ? { 1027: strings(files.map((file) => file.path)) }
    : {
        1116: int32(files.map((file) => directories.indexOf(file.directory))),
        1117: strings(files.map((file) => file.path.slice(file.directory.length))),
        1118: strings(directories),
        5011: int32([8]),
      };
  return {
    ...paths,
    1028: int32(files.map((file) => file.content.length)),
    1030: int16(files.map((file) => file.mode)),
    1033: int16(files.map(() => 0)),
    1034: int32(files.map(() => BUILD_TIME)),
    1035: strings(
      files.map((file) => (file.regular ? digest(format3 ? "md5" : "sha256", file.content) : "")),
    ),
    1036: strings(files.map(() => "")),
    1037: int32(files.map((file) => (file.ghost ? 64 : 0))),
    1039: strings(files.map(() => "root")),
    1040: strings(files.map(() => "root")),
    1095: int32(files.map(() => 1)),
    1096: int32(files.map((file) => file.inode)),
    1097: strings(files.map(() => "")),
  };
}

/** A cpio archive in the "new ASCII" form. */
function writeArchive(files: PackedFile[]) {
  const trailer = { path: "TRAILER!!!", inode: 0, mode: 0, content: Buffer.alloc(0) };
  return Buffer.concat(
    [...files.filter((file) => !file.ghost), trailer].flatMap(({ path, inode, mode, content }) => {
      const name = `${path.startsWith("/") ? "." : ""}${path}\0`;
      const fields = [
        inode,
        mode,
        0,
        0,
        1,
        BUILD_TIME,
        content.length,
        0,
        0,
        0,
        0,
        Buffer.byteLength(name),
        0,
      ];
      const head = Buffer.from(`070701${fields.map((n) => n.toString(16).padStart(8, "0")).join("")}${name}`);
      return [head, padding(head.length, 4), content, padding(content.length, 4)];
    }),
  );
}
