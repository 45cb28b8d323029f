import type { Download, Product, Version } from "../../depot/gateway/listed.js";

export const ORIGIN = "/content/origin/";

/** Where a page is. Its links are relative, so a proxy or a static host may add a prefix. */
export class Links {
  /** Leads to /downloads/. */
  readonly top: string;

  /** `path` follows /downloads/. A static host cannot redirect, so there links lead straight to the files. */
  constructor(
    path: string,
    readonly host: "server" | "static",
  ) {
    this.top = "../".repeat(path.split("/").length - 1) || "./";
  }

  to(path: string): string {
    return this.top + encodePath(path);
  }

  /** What a page links to. Undefined if the file has no usable URL. */
  download(file: Download): string | undefined {
    const content = this.content(file);
    return content === undefined || this.host === "static" ? content : this.to(downloadPath(file));
  }

  /** Where the bytes are: at an http or https URL, or at a path of this server. */
  content({ url }: Download): string | undefined {
    if (!url.startsWith("/")) return webUrl(url);
    if (/^\/\/|[\\\p{Cc}]|\/(\.|%2e){2}([/?#]|$)/iu.test(url)) return undefined;
    // A `cdn_path` holds a file's name as it is, so there # ? and % mean themselves.
    const path = url.startsWith(ORIGIN) ? encodePath(url) : url.replace(/[^!-~]+/g, encodeURIComponent);
    return `${this.top}..${path}`;
  }
}

/** Undefined unless `text` is an http or https URL. */
export function webUrl(text: string | undefined): string | undefined {
  return text !== undefined && /^https?:\/\//i.test(text) && URL.canParse(text)
    ? new URL(text).href
    : undefined;
}

export function isPlainName(name: string): boolean {
  return /^[a-z\d][\w.+~-]{0,99}$/i.test(name) && !/^(latest|index\.html|style\.css)$/i.test(name);
}

export function productPath({ id }: Product): string {
  return `${id}/`;
}

export function versionSegment({ id, name }: Version): string {
  return isPlainName(name) ? name : `_${id}`;
}

export function versionPath(version: Version, page = 1): string {
  return `${version.product}/${versionSegment(version)}/${page > 1 ? `page/${page}/` : ""}`;
}

export function thanksPath(version: Version, file: Download): string {
  return `${versionPath(version)}thanks/${file.id}/`;
}

/** The name is needed too, so that nobody finds unlisted files by counting. */
export function downloadPath(file: Download): string {
  return `files/${file.id}/${fileName(file)}`;
}

/** A short URL's path after /downloads/, which it may or may not spell out. */
export function shortPath(shortUrl: string): string {
  return shortUrl.replace(/^downloads\//, "");
}

export function fileName({ url }: Download): string {
  const path = url.startsWith(ORIGIN) ? url : url.replace(/[?#].*/s, "");
  return path.split("/").findLast((segment) => !/^\.{0,2}$/.test(segment)) ?? "download";
}

function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}
