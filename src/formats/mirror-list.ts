import { InputError } from "../task/errors.js";
import { type Checksum, parseChecksum, strongest } from "./checksum.js";
import { childNamed, childrenNamed, readXml, type XmlElement } from "./xml/read.js";

export interface MirrorList {
  /** The URLs of repositories, best first. */
  readonly urls: readonly string[];
  /** If there are any, the entry file must have one of them. A metalink also allows recent editions. */
  readonly checksums: readonly Checksum[];
}

/** What a metalink's URL has if it states none. */
const LAST_PRIORITY = 999_999;

/** Reads a mirrorlist or a metalink, whichever the text is. `entry` is the path that clients start from. */
export function readMirrorList(text: string, file: string, entry: string): MirrorList {
  const list = /^\s*</.test(text)
    ? readMetalink(text, file, entry)
    : { urls: text.split("\n").map((line) => line.trim().replace(/^\//, "file:///")), checksums: [] };
  const urls = list.urls
    .filter((url) => /^(https?|file):/i.test(url) && URL.canParse(url))
    .map((url) => (url.endsWith(`/${entry}`) ? url.slice(0, -entry.length) : url));
  if (urls.length === 0) throw new InputError({ file, message: "Names no http, https or file mirror." });
  return { urls: [...new Set(urls)], checksums: list.checksums };
}

// Version 3 wraps its lists in elements of their own, and version 4 does not.
function readMetalink(text: string, file: string, entry: string): MirrorList {
  const files: XmlElement[] = [];
  readXml(text, file, { root: "metalink" }, (child) => {
    files.push(...(child.name === "file" ? [child] : childrenNamed(child, "file")));
  });
  const name = entry.slice(entry.lastIndexOf("/") + 1);
  const found = files.find(({ attributes }) => attributes.name?.endsWith(name));
  if (!found) throw new InputError({ file, message: `This metalink does not describe ${name}.` });

  const rank = ({ attributes: { priority, preference } }: XmlElement): number =>
    Number(priority ?? -Number(preference)) || LAST_PRIORITY;
  const urls = childrenNamed(childNamed(found, "resources") ?? found, "url").sort(
    (a, b) => rank(a) - rank(b),
  );
  const editions = [found, ...childrenNamed(childNamed(found, "alternates"), "alternate")];
  return {
    urls: urls.map((url) => url.text.trim()),
    checksums: editions.flatMap((one) => checksumOf(one) ?? []),
  };
}

function checksumOf(edition: XmlElement): Checksum | undefined {
  const hashes = childrenNamed(childNamed(edition, "verification") ?? edition, "hash");
  return strongest(
    hashes.flatMap(({ attributes, text }) => parseChecksum(attributes.type ?? "", text) ?? []),
  );
}
