import { RpmHeader } from "../rpm/header.js";
import { headerLength, INTRO_BYTES } from "../rpm/layout.js";
import { corrupt } from "../rpm/refusals.js";
import { TAG } from "../rpm/tags.js";

/** A package that an image's package database lists. */
export interface InstalledPackage {
  /** As a package URL names it. */
  readonly type: "rpm" | "deb" | "apk";
  readonly name: string;
  readonly version: string;
  /** Only for an RPM. A Debian version holds its own. */
  readonly epoch?: number;
  readonly arch?: string;
  readonly license?: string;
  /** The source package, by which advisories name it. */
  readonly source?: string;
}

export interface Distribution {
  readonly id: string;
  readonly version?: string;
  readonly title?: string;
}

// The database keeps a header without these bytes.
const HEADER_START = Buffer.from("8eade80100000000", "hex");

export function readOsRelease(text: string): Distribution | undefined {
  const fields = new Map(
    [...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value = ""]) => [
      name,
      value.trim().replace(/^(["'])(.*)\1$/, "$2") || undefined,
    ]),
  );
  const id = fields.get("ID")?.toLowerCase();
  const version = fields.get("VERSION_ID") ?? fields.get("VERSION_CODENAME");
  return id === undefined ? undefined : { id, version, title: fields.get("PRETTY_NAME") };
}

/** Reads dpkg's `status`, or a file of `status.d`, whose entries may have no status. */
export function readDpkgStatus(text: string): InstalledPackage[] {
  return stanzasOf(text).flatMap((fields) => {
    const [name, version] = [fields.get("Package"), fields.get("Version")];
    const isGone = /(not-installed|config-files)$/.test(fields.get("Status") ?? "");
    if (!name || !version || isGone) return [];
    const source = fields.get("Source")?.replace(/^(\S+) \((.*)\)$/, "$1@$2");
    return { type: "deb", name, version, arch: fields.get("Architecture"), source };
  });
}

export function readApkInstalled(text: string): InstalledPackage[] {
  return stanzasOf(text).flatMap((fields) => {
    const [name, version, arch, license, origin] = [..."PVALo"].map((letter) => fields.get(letter));
    if (!name || !version) return [];
    return { type: "apk", name, version, arch, license, source: origin === name ? undefined : origin };
  });
}

/** Reads a row of rpm's table `Packages`. Undefined for an imported key, which rpm keeps as a package. */
export function readRpmRecord(record: Uint8Array, file: string): InstalledPackage | undefined {
  const bytes = Buffer.concat([HEADER_START, record]);
  if (bytes.length < INTRO_BYTES || headerLength(bytes, 0, file) > bytes.length)
    throw corrupt(file, "a header is cut short");
  const header = new RpmHeader(bytes, file);
  const text = (tag: number): string | undefined =>
    Buffer.from(header.rawString(tag) ?? "", "latin1").toString() || undefined;
  const [name, version] = [text(TAG.name), text(TAG.version)];
  if (!name || !version || name === "gpg-pubkey") return undefined;
  return {
    type: "rpm",
    name,
    version: [version, text(TAG.release)].filter(Boolean).join("-"),
    epoch: header.number(TAG.epoch),
    arch: text(TAG.arch),
    license: text(TAG.license),
    source: text(TAG.sourceRpm),
  };
}

/** Lines of `name:value`, in groups that blank lines part. An indented line continues a value, and is left out. */
function stanzasOf(text: string): Map<string, string>[] {
  const stanzas = [new Map<string, string>()];
  for (const line of text.split("\n")) {
    const colon = line.indexOf(":");
    const fields = stanzas.at(-1) as Map<string, string>;
    if (line.trim() === "" && fields.size > 0) stanzas.push(new Map());
    else if (colon > 0 && /^\S/.test(line)) fields.set(line.slice(0, colon), line.slice(colon + 1).trim());
  }
  return stanzas;
}
