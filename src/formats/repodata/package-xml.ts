import { DEPENDENCY_KINDS, type Dependency } from "../rpm/dependencies.js";
import type { RpmFile } from "../rpm/files.js";
import type { ChangelogEntry, RpmPackage } from "../rpm/package.js";
import { escapeXmlAttribute as attribute, escapeXmlText as text } from "../xml/escape.js";
import type { PackageDocument } from "./documents.js";
import { isPrimaryPath, listedRequirements } from "./primary-selection.js";

/** What the header cannot say about the file that holds it. */
export interface PackageFile {
  readonly sha256: string;
  readonly size: number;
  readonly href: string;
  /** In seconds since 1970. */
  readonly time: number;
}

/** A package's `<package>` element for each document, each ending in a line feed. */
export function renderPackage(pkg: RpmPackage, file: PackageFile): Record<PackageDocument, string> {
  const version = `<version epoch="${pkg.epoch}" ver="${attribute(pkg.version)}" rel="${attribute(pkg.release)}"/>`;
  const opening = `<package pkgid="${file.sha256}" name="${attribute(pkg.name)}" arch="${attribute(pkg.arch)}">\n  ${version}\n`;
  return {
    primary: renderPrimary(pkg, file, version),
    filelists: `${opening}${renderFiles(pkg.files, "  ")}</package>\n`,
    other: `${opening}${renderChangelog(pkg.changelog)}</package>\n`,
  };
}

function renderPrimary(pkg: RpmPackage, file: PackageFile, version: string): string {
  const files = pkg.files.filter(({ path }) => isPrimaryPath(path));
  let dependencies = "";
  for (const kind of DEPENDENCY_KINDS) {
    const list =
      kind === "requires"
        ? listedRequirements(pkg, new Set(files.map(({ path }) => path)))
        : pkg.dependencies[kind];
    if (list.length > 0) dependencies += `    <rpm:${kind}>\n${renderEntries(list)}    </rpm:${kind}>\n`;
  }
  return `<package type="rpm">
  <name>${text(pkg.name)}</name>
  <arch>${text(pkg.arch)}</arch>
  ${version}
  <checksum type="sha256" pkgid="YES">${file.sha256}</checksum>
  <summary>${text(pkg.summary)}</summary>
  <description>${text(pkg.description)}</description>
  <packager>${text(pkg.packager)}</packager>
  <url>${text(pkg.url)}</url>
  <time file="${file.time}" build="${pkg.buildTime}"/>
  <size package="${file.size}" installed="${pkg.installedSize}" archive="${pkg.archiveSize}"/>
  <location href="${attribute(file.href)}"/>
  <format>
    <rpm:license>${text(pkg.license)}</rpm:license>
    <rpm:vendor>${text(pkg.vendor)}</rpm:vendor>
    <rpm:group>${text(pkg.group)}</rpm:group>
    <rpm:buildhost>${text(pkg.buildHost)}</rpm:buildhost>
    <rpm:sourcerpm>${text(pkg.sourceRpm)}</rpm:sourcerpm>
    <rpm:header-range start="${pkg.headerRange.start}" end="${pkg.headerRange.end}"/>
${dependencies}${renderFiles(files, "    ")}  </format>
</package>
`;
}

function renderEntries(dependencies: readonly Dependency[]): string {
  let xml = "";
  for (const { name, flags, epoch, version, release, pre } of dependencies) {
    xml += `      <rpm:entry name="${attribute(name)}"`;
    if (flags !== "") {
      xml += ` flags="${flags}"`;
      if (epoch !== "") xml += ` epoch="${epoch}"`;
      if (version !== "") xml += ` ver="${attribute(version)}"`;
      if (release !== "") xml += ` rel="${attribute(release)}"`;
    }
    xml += pre ? ' pre="1"/>\n' : "/>\n";
  }
  return xml;
}

function renderFiles(files: readonly RpmFile[], indent: string): string {
  const plain = `${indent}<file>`;
  let xml = "";
  for (const { path, type } of files) {
    xml += `${type === "file" ? plain : `${indent}<file type="${type}">`}${text(path)}</file>\n`;
  }
  return xml;
}

/** Oldest first. Clients sort by date, so entries of one day are set a second apart to keep their order. */
function renderChangelog(newestFirst: readonly ChangelogEntry[]): string {
  let xml = "";
  let previous: { readonly time: number; readonly date: number } | undefined;
  for (const entry of newestFirst.toReversed()) {
    const date = previous?.time === entry.time ? previous.date + 1 : entry.time;
    previous = { time: entry.time, date };
    const author = attribute(withoutTrailingSpaces(entry.author));
    xml += `  <changelog author="${author}" date="${date}">${text(entry.text)}</changelog>\n`;
  }
  return xml;
}

function withoutTrailingSpaces(author: string): string {
  let end = author.length;
  while (end > 1 && author[end - 1] === " ") end--;
  return author.slice(0, end);
}
