// Reads the <package> elements of primary.xml, filelists.xml and other.xml.

import { InputError } from "../../task/errors.js";
import type { Checksum } from "../checksum.js";
import { relativePathFault } from "../relative-path.js";
import {
  type Comparison,
  DEPENDENCY_KINDS,
  type Dependencies,
  type Dependency,
} from "../rpm/dependencies.js";
import type { RpmFile } from "../rpm/files.js";
import { quote } from "../rpm/header-text.js";
import { type Nevra, rpmFileName } from "../rpm/nevra.js";
import { CHANGELOG_ENTRIES, type ChangelogEntry, type RpmPackage } from "../rpm/package.js";
import { dropControlCharacters } from "../xml/escape.js";
import { childNamed, childrenNamed, type XmlElement } from "../xml/read.js";
import { checksumOf, type Location, locationOf } from "./read-repomd.js";

/** What it takes to choose a package, and to fetch it. */
export interface ListedPackage extends Nevra, Location {
  readonly checksum: Checksum;
  /** Undefined if the feed does not say. */
  readonly size: number | undefined;
  readonly buildTime: number;
}

const COMPARISONS: readonly string[] = ["LT", "LE", "EQ", "GE", "GT"];

export function readListedPackage(element: XmlElement, file: string): ListedPackage {
  const nevra = nevraOf(element);
  const fileName = rpmFileName(nevra);
  const refuse = (fault: string): InputError =>
    new InputError({ file, line: element.line, message: `The package ${quote(fileName)} ${fault}.` });
  if (!nevra.name || !nevra.version || !nevra.arch) throw refuse("lacks a name, version or architecture");
  if (/^\.|[/\s]/.test(fileName) || relativePathFault(fileName)) throw refuse("has no safe file name");
  const checksum = checksumOf(element);
  if (!checksum) throw refuse("has no checksum of a known type");
  const location = locationOf(element);
  if (!location) throw refuse("has no location");
  const size = numberAt(element, "size", "package") || undefined;
  // A slice of text would keep the whole piece that it was parsed from alive.
  return structuredClone({
    ...nevra,
    ...location,
    checksum,
    size,
    buildTime: numberAt(element, "time", "build"),
  });
}

/** All that primary.xml says of a package. It has only some of the files, and no changelog. */
export function readPrimaryPackage(element: XmlElement): RpmPackage {
  const nevra = nevraOf(element);
  const format = childNamed(element, "format");
  const dependencies = DEPENDENCY_KINDS.map((kind) => [
    kind,
    childrenNamed(childNamed(format, kind), "entry").map(readDependency),
  ]);
  return {
    ...nevra,
    isSource: nevra.arch === "src",
    summary: textAt(element, "summary"),
    description: textAt(element, "description"),
    packager: textAt(element, "packager"),
    url: textAt(element, "url"),
    license: textAt(format, "license"),
    vendor: textAt(format, "vendor"),
    group: textAt(format, "group"),
    buildHost: textAt(format, "buildhost"),
    sourceRpm: textAt(format, "sourcerpm"),
    buildTime: numberAt(element, "time", "build"),
    installedSize: numberAt(element, "size", "installed"),
    archiveSize: numberAt(element, "size", "archive"),
    headerRange: {
      start: numberAt(format, "header-range", "start"),
      end: numberAt(format, "header-range", "end"),
    },
    dependencies: Object.fromEntries(dependencies) as Dependencies,
    files: readFileList(format),
    changelog: [],
  };
}

export function readFileList(parent: XmlElement | undefined): RpmFile[] {
  return childrenNamed(parent, "file").map(({ text, attributes: { type } }) => ({
    path: dropControlCharacters(text),
    type: type === "dir" || type === "ghost" ? type : "file",
  }));
}

/** The newest entries, newest first. */
export function readChangelog(element: XmlElement): ChangelogEntry[] {
  const entries = childrenNamed(element, "changelog").map(({ text, attributes }) => ({
    author: dropControlCharacters(attributes.author ?? ""),
    time: wholeNumber(attributes.date),
    text: dropControlCharacters(text),
  }));
  return entries
    .reverse()
    .sort((a, b) => b.time - a.time)
    .slice(0, CHANGELOG_ENTRIES);
}

function nevraOf(element: XmlElement): Nevra {
  const { epoch, ver = "", rel = "" } = childNamed(element, "version")?.attributes ?? {};
  const arch = textAt(element, "arch").trim();
  return {
    name: textAt(element, "name").trim(),
    epoch: String(wholeNumber(epoch)),
    version: dropControlCharacters(ver),
    release: dropControlCharacters(rel),
    arch: arch === "nosrc" ? "src" : arch,
  };
}

function readDependency({ attributes }: XmlElement): Dependency {
  const { name = "", flags = "", epoch, ver = "", rel = "", pre } = attributes;
  return {
    name: dropControlCharacters(name),
    flags: COMPARISONS.includes(flags) ? (flags as Comparison) : "",
    epoch: epoch ? String(wholeNumber(epoch)) : "",
    version: dropControlCharacters(ver),
    release: dropControlCharacters(rel),
    pre: pre === "1",
  };
}

function textAt(parent: XmlElement | undefined, name: string): string {
  return dropControlCharacters(childNamed(parent, name)?.text ?? "");
}

function numberAt(parent: XmlElement | undefined, name: string, attribute: string): number {
  return wholeNumber(childNamed(parent, name)?.attributes[attribute]);
}

function wholeNumber(text: string | undefined): number {
  const number = Math.trunc(Number(text));
  return Number.isSafeInteger(number) && number > 0 ? number : 0;
}
