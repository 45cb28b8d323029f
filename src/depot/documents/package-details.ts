import type { PulpDocument } from "../../formats/pulp/document.js";
import type { PackageDocument } from "../../formats/repodata/documents.js";
import type { Capability } from "../../formats/rpm/needs.js";
import { childNamed, childrenNamed, readXml, type XmlElement } from "../../formats/xml/read.js";
import type { PackageXml } from "../packs.js";

/** Whether anything at or below a dotted field name is needed. */
export type Wants = (field: string) => boolean;

const FROM_PRIMARY = [
  "description",
  "url",
  "time",
  "license",
  "vendor",
  "group",
  "buildhost",
  "header_range",
  "provides",
  "requires",
  "recommends",
];

/** The fields that only a package's XML has. */
export const XML_FIELDS: readonly string[] = [...FROM_PRIMARY, "files", "changelog", "repodata"];

/** Parses only those records that a wanted field is in. */
export function packageDetails(xml: PackageXml<Buffer>, wants: Wants): PulpDocument {
  const text = (name: PackageDocument): string | undefined =>
    wants(`repodata.${name}`) ? xml[name].toString() : undefined;
  return {
    ...(FROM_PRIMARY.some(wants) && primaryFields(readRecord(xml.primary))),
    files: wants("files") ? filesIn(readRecord(xml.filelists)) : undefined,
    changelog: wants("changelog") ? changelogIn(readRecord(xml.other)) : undefined,
    repodata: { primary: text("primary"), filelists: text("filelists"), other: text("other") },
  };
}

/** One `<package>` element. */
export function readRecord(record: Buffer): XmlElement {
  const children: XmlElement[] = [];
  readXml(record.toString(), "a package's stored XML", { root: "package" }, (child) => children.push(child));
  return { name: "package", attributes: {}, children, text: "", line: 1 };
}

export function dependenciesIn(primary: XmlElement, kind: string): Capability[] {
  return childrenNamed(childNamed(childNamed(primary, "format"), kind), "entry").map(({ attributes }) => ({
    name: attributes.name ?? "",
    epoch: attributes.epoch ?? null,
    version: attributes.ver ?? null,
    release: attributes.rel ?? null,
    flags: attributes.flags ?? null,
  }));
}

function primaryFields(primary: XmlElement): PulpDocument {
  const format = childNamed(primary, "format");
  const textOf = (parent: XmlElement | undefined, name: string): string | undefined =>
    childNamed(parent, name)?.text || undefined;
  const range = childNamed(format, "header-range")?.attributes;
  return {
    description: textOf(primary, "description"),
    url: textOf(primary, "url"),
    time: Number(childNamed(primary, "time")?.attributes.file ?? 0),
    license: textOf(format, "license"),
    vendor: textOf(format, "vendor"),
    group: textOf(format, "group"),
    buildhost: textOf(format, "buildhost"),
    header_range: range && { start: Number(range.start), end: Number(range.end) },
    provides: dependenciesIn(primary, "provides"),
    requires: dependenciesIn(primary, "requires"),
    recommends: dependenciesIn(primary, "recommends"),
  };
}

function filesIn(filelists: XmlElement): PulpDocument {
  const files: Record<"file" | "dir", string[]> = { file: [], dir: [] };
  for (const { attributes, text } of childrenNamed(filelists, "file"))
    files[attributes.type === "dir" ? "dir" : "file"].push(text);
  return files;
}

function changelogIn(other: XmlElement): (string | number)[][] {
  return childrenNamed(other, "changelog").map(({ attributes, text }) => [
    Number(attributes.date ?? 0),
    attributes.author ?? "",
    text,
  ]);
}
