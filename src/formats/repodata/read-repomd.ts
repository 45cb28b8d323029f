import { InputError } from "../../task/errors.js";
import { type Checksum, parseChecksum } from "../checksum.js";
import { childNamed, readXml, type XmlElement } from "../xml/read.js";

/** Where a repository says that a file is. */
export interface Location {
  /** A path, not escaped, or else a whole URL. */
  readonly href: string;
  /** The URL that `href` starts from, if that is not the repository's. */
  readonly base?: string;
}

export interface FeedRecord extends Location {
  readonly type: string;
  readonly checksum: Checksum | undefined;
}

export interface Repomd {
  readonly revision: string;
  /** By type. */
  readonly records: ReadonlyMap<string, FeedRecord>;
}

export function readRepomd(text: string, file: string): Repomd {
  let revision = "";
  const records = new Map<string, FeedRecord>();
  readXml(text, file, { root: "repomd" }, (element) => {
    if (element.name === "revision") revision = element.text.trim();
    const { type } = element.attributes;
    const location = locationOf(element);
    if (element.name !== "data" || !type || !location) return;
    const checksum = checksumOf(element);
    if (!checksum && childNamed(element, "checksum")?.text.trim())
      throw new InputError({
        file,
        line: element.line,
        message: `The checksum of ${type} is of no known type.`,
      });
    records.set(type, { type, checksum, ...location });
  });
  if (records.has("primary")) return { revision, records };
  throw new InputError({
    file,
    message: "Lists no primary metadata.",
    cure: "Run createrepo_c on the feed.",
  });
}

export function locationOf(parent: XmlElement): Location | undefined {
  const { href, "xml:base": base } = childNamed(parent, "location")?.attributes ?? {};
  return href ? { href, base: base || undefined } : undefined;
}

export function checksumOf(parent: XmlElement): Checksum | undefined {
  const element = childNamed(parent, "checksum");
  return element && parseChecksum(element.attributes.type ?? "", element.text);
}
