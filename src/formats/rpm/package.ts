import { InputError } from "../../task/errors.js";
import { type Dependencies, readDependencies } from "./dependencies.js";
import { type RpmFile, readFiles } from "./files.js";
import type { RpmHeader } from "./header.js";
import { type HeaderText, quote } from "./header-text.js";
import { MAX_FILE_NAME_BYTES } from "./limits.js";
import { formatNevra, type Nevra, rpmFileName } from "./nevra.js";
import { corrupt } from "./refusals.js";
import { SIGNATURE_TAG, TAG } from "./tags.js";

/** What repository metadata says about a package. All its text can be written as XML. */
export interface RpmPackage extends Nevra {
  /** If true, `arch` is "src", whatever machine built the package. */
  readonly isSource: boolean;
  readonly summary: string;
  readonly description: string;
  readonly packager: string;
  readonly url: string;
  readonly license: string;
  readonly vendor: string;
  readonly group: string;
  readonly buildHost: string;
  readonly sourceRpm: string;
  /** In seconds since 1970, as are all times here. */
  readonly buildTime: number;
  readonly installedSize: number;
  readonly archiveSize: number;
  /** Where the main header lies in the file. The payload starts at `end`. */
  readonly headerRange: { readonly start: number; readonly end: number };
  readonly dependencies: Dependencies;
  readonly files: readonly RpmFile[];
  /** The newest entries only, newest first. */
  readonly changelog: readonly ChangelogEntry[];
}

export interface ChangelogEntry {
  readonly author: string;
  readonly time: number;
  readonly text: string;
}

/** Repository metadata customarily holds this many. Older ones, often thousands, are never decoded. */
export const CHANGELOG_ENTRIES = 10;

const UNSAFE_IN_FILE_NAME = /[/\\\s\p{Cc}]/u;

export function readPackage(
  header: RpmHeader,
  signatureHeader: RpmHeader,
  headerRange: RpmPackage["headerRange"],
  text: HeaderText,
): RpmPackage {
  const isSource = isSourcePackage(header);
  const nevra = readNevra(header, isSource, text);
  text.subject = `Package ${formatNevra(nevra)}`;
  const dependencies = readDependencies(header, text);
  const isFormat3 = header.count(TAG.region) === 0;
  const prose = (tag: number, field: string): string => text.prose(header.rawString(tag) ?? "", field);
  return {
    name: nevra.name,
    epoch: nevra.epoch,
    version: nevra.version,
    release: nevra.release,
    arch: nevra.arch,
    isSource,
    summary: prose(TAG.summary, "summary"),
    description: prose(TAG.description, "description"),
    packager: prose(TAG.packager, "packager"),
    url: text.exact(header.rawString(TAG.url) ?? "", "URL"),
    license: prose(TAG.license, "license"),
    vendor: prose(TAG.vendor, "vendor"),
    group: prose(TAG.group, "group"),
    buildHost: prose(TAG.buildHost, "build host"),
    // Tools take an empty value to mean a source package, so rpm too fills in "(none)".
    sourceRpm: text.exact(header.rawString(TAG.sourceRpm) ?? (isSource ? "" : "(none)"), "source RPM name"),
    buildTime: header.number(TAG.buildTime) ?? 0,
    installedSize: header.number(TAG.longSize) ?? header.number(TAG.size) ?? 0,
    archiveSize:
      signatureHeader.number(SIGNATURE_TAG.longArchiveSize) ??
      header.number(TAG.archiveSize) ??
      signatureHeader.number(SIGNATURE_TAG.archiveSize) ??
      0,
    headerRange,
    dependencies: isFormat3 && !isSource ? providingItself(dependencies, nevra) : dependencies,
    files: readFiles(header, text),
    changelog: readChangelog(header, text),
  };
}

// The lead says this too, but no digest or signature covers the lead.
function isSourcePackage(header: RpmHeader): boolean {
  if (header.number(TAG.sourcePackage)) return true;
  if (header.count(TAG.sourceRpm) > 0) return false;
  // Old source packages have neither tag, and are known by their relative paths.
  const path = header.rawString(TAG.dirNames) ?? header.rawString(TAG.oldFileNames);
  return path !== undefined && !path.startsWith("/");
}

/** The parts become a path in a repository, so they must make one harmless file name. */
function readNevra(header: RpmHeader, isSource: boolean, text: HeaderText): Nevra {
  const refuse = (message: string, rule: string): InputError =>
    new InputError({ file: header.file, message, cure: `Rebuild the package with ${rule}.` });
  const part = (field: "name" | "version" | "release" | "arch"): string => {
    const value = text.exact(header.rawString(TAG[field]) ?? "", field);
    if (value === "") throw refuse(`The package has no ${field}.`, "one");
    if (UNSAFE_IN_FILE_NAME.test(value) || value.startsWith(field === "name" ? "." : "..")) {
      throw refuse(
        `The package has the ${field} ${quote(value)}, which is not safe in a file name.`,
        "one that has no slash, backslash, space, control character or leading dot",
      );
    }
    return value;
  };
  const nevra: Nevra = {
    name: part("name"),
    epoch: String(header.number(TAG.epoch) ?? 0),
    version: part("version"),
    release: part("release"),
    arch: isSource ? "src" : part("arch"),
  };
  const fileName = rpmFileName(nevra);
  if (Buffer.byteLength(fileName) <= MAX_FILE_NAME_BYTES) return nevra;
  throw refuse(
    `The package would be published as ${quote(fileName)}, which is longer than ${MAX_FILE_NAME_BYTES} bytes.`,
    "a shorter name, version or release",
  );
}

/** The oldest packages provide their own name without saying so. */
function providingItself(dependencies: Dependencies, { name, epoch, version, release }: Nevra): Dependencies {
  const { provides } = dependencies;
  if (provides.some((provide) => provide.name === name && provide.version === version)) return dependencies;
  return {
    ...dependencies,
    provides: [...provides, { name, flags: "EQ", epoch, version, release, pre: false }],
  };
}

function readChangelog(header: RpmHeader, text: HeaderText): ChangelogEntry[] {
  const times = header.numbers(TAG.changelogTime, CHANGELOG_ENTRIES);
  const authors = header.rawStrings(TAG.changelogName, CHANGELOG_ENTRIES);
  const texts = header.rawStrings(TAG.changelogText, CHANGELOG_ENTRIES);
  if (authors.length !== times.length || texts.length !== times.length) {
    throw corrupt(header.file, "the lists that describe its changelog differ in length");
  }
  return times.map((time, i) => ({
    author: text.prose(authors[i] ?? "", "changelog"),
    time,
    text: text.prose(texts[i] ?? "", "changelog"),
  }));
}
