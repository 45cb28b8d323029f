import * as z from "zod";
import { childrenNamed, readXml, type XmlElement } from "../../../formats/xml/read.js";
import { messageOf } from "../../../task/errors.js";
import { InvalidDataError } from "../errors.js";
import { type Field, hex, key, mapObjects, stored, text, texts, valueAt, withoutNulls } from "./fields.js";
import type { Init } from "./model.js";
import { CDN_FIELDS, defineUnit, Unit } from "./unit.js";

export interface RpmDependency {
  readonly name: string;
  readonly epoch?: string;
  readonly version?: string;
  readonly release?: string;
  /** Such as `EQ` or `GE`. */
  readonly flags?: string;
}

/** A binary package or, if `contentTypeId` is `srpm`, a source package. */
export class RpmUnit extends Unit {
  static readonly typeIds: readonly string[] = ["rpm", "srpm"];

  declare readonly name: string;
  declare readonly epoch: string;
  declare readonly version: string;
  declare readonly release: string;
  declare readonly arch: string;
  declare readonly filename?: string;
  declare readonly sourcerpm?: string;
  /** The last eight hex digits of the key's id. */
  declare readonly signingKey?: string;
  declare readonly md5sum?: string;
  declare readonly sha1sum?: string;
  declare readonly sha256sum?: string;
  declare readonly requires?: readonly RpmDependency[];
  declare readonly provides?: readonly RpmDependency[];
  /** The files that the primary metadata lists. */
  declare readonly files?: readonly string[];
  /** The files that the filelists metadata lists. */
  declare readonly filelist?: readonly string[];
  declare readonly cdnPath?: string;
  declare readonly cdnPublished?: Date;

  constructor(fields: Init<RpmUnit, "name" | "version" | "release" | "arch">) {
    super(fields);
  }

  /** Both `files` and `filelist`, sorted. */
  getFiles(): string[] {
    return [...new Set([...(this.files ?? []), ...(this.filelist ?? [])])].sort();
  }
}

const dependency = z.object({ name: z.string(), epoch: text, version: text, release: text, flags: text });

function dependencies(pulp: string): Field<RpmDependency[] | undefined> {
  return { pulp, schema: z.array(dependency).optional(), decode: (list) => mapObjects(list, withoutNulls) };
}

function filesIn(xml: unknown): unknown {
  if (typeof xml !== "string") return xml;
  const packages: XmlElement[] = [];
  try {
    readXml(xml, "filelists", { root: "filelists", lone: "package" }, (one) => packages.push(one));
  } catch (cause) {
    throw new InvalidDataError(`A package's list of files cannot be read. ${messageOf(cause)}`, { cause });
  }
  const files = packages.flatMap((one) => childrenNamed(one, "file"));
  return files.filter(({ attributes }) => attributes.type !== "dir").map((file) => file.text);
}

defineUnit(RpmUnit, {
  name: key("name", z.string()),
  epoch: key("epoch", z.string().default("0")),
  version: key("version", z.string()),
  release: key("release", z.string()),
  arch: key("arch", z.string()),
  filename: stored("filename", text),
  sourcerpm: stored("sourcerpm", text),
  signingKey: stored("signing_key", text),
  md5sum: stored("checksums.md5", hex(32).optional()),
  sha1sum: stored("checksums.sha1", hex(40).optional()),
  sha256sum: {
    ...stored("checksum", hex(64).optional()),
    // A synced package is keyed by the kind of checksum that its feed used.
    decode: (sum, document) => (String(sum).length === 64 ? sum : valueAt(document, "checksums.sha256")),
  },
  requires: dependencies("requires"),
  provides: dependencies("provides"),
  files: stored("files.file", texts),
  filelist: { ...stored("repodata.filelists", texts), decode: filesIn },
  ...CDN_FIELDS,
});
