import type { FastifyReply, FastifyRequest } from "fastify";
import { lookup } from "mime-types";
import parseRange from "range-parser";
import { type BlobStore, type ByteRange, damagedBlob } from "../depot/blob-store.js";
import type { PublishedFile } from "../depot/published.js";
import type { OnDemand } from "../depot/sync/on-demand.js";
import { messageOf } from "../task/errors.js";
import { sendText } from "./replies.js";

export const CACHE = {
  /** The URL holds the content's checksum. */
  forever: "public, max-age=31536000, immutable",
  /** A package is seldom replaced under its name, but it can be. */
  briefly: "public, max-age=300",
  revalidate: "no-cache",
} as const;

// Up to this size, one read is cheaper than a stream.
const SMALL_BYTES = 256 * 1024;

// What a browser would run needs our sandbox header, and clients take a manifest's digest from our headers.
const SERVED_HERE = /[/+](html|xml)(;|$)|manifest|image\.index/;
const LINK_SECONDS = { public: 3600, private: 300 };
// Far below a link's life, which temporary credentials can cut to five minutes.
const REDIRECT_CACHE = "public, max-age=60";

/** A blob, and what a client is told of it. */
export interface Content {
  readonly sha256: string;
  readonly size: number;
  readonly etag: string;
  readonly type: string;
  /** For a 304 as well. */
  readonly headers: Readonly<Record<string, string>>;
  /** Set if the blob is still to be downloaded. Tells whether that worked. */
  readonly fetch?: () => Promise<boolean>;
}

export async function sendFile(
  request: FastifyRequest,
  reply: FastifyReply,
  onDemand: OnDemand,
  file: PublishedFile,
  cacheControl: string,
): Promise<FastifyReply> {
  const fetch = async (): Promise<boolean> => {
    try {
      await onDemand.fetch(file.sha256);
      return true;
    } catch (error) {
      // The reason names the feed, which is not for every client to know.
      onDemand.log.error(`${file.path} could not be downloaded: ${messageOf(error)}`);
      return false;
    }
  };
  return sendBlob(request, reply, onDemand.home.blobs, {
    sha256: file.sha256,
    size: file.size,
    etag: `"${file.sha256}"`,
    type: contentTypeOf(file.path),
    headers: { "cache-control": cacheControl, "last-modified": new Date(file.publishedAt).toUTCString() },
    fetch: (await onDemand.isDeferred(file.sha256)) ? fetch : undefined,
  });
}

/** Answers GET and HEAD, with conditions and a single range. */
export async function sendBlob(
  request: FastifyRequest,
  reply: FastifyReply,
  blobs: BlobStore,
  file: Content,
): Promise<FastifyReply> {
  const { etag } = file;
  const validators = { etag, ...file.headers };
  const { "if-match": ifMatch, "if-none-match": ifNoneMatch } = request.headers;
  if (ifMatch !== undefined && !lists(ifMatch, [etag])) return reply.code(412).send();
  // If-Modified-Since is ignored: it counts in seconds, and two publications can share one.
  if (ifNoneMatch !== undefined && lists(ifNoneMatch, [etag, `W/${etag}`]))
    return reply.code(304).headers(validators).send();

  const part = requestedRange(request, etag, file.size);
  if (part === "unsatisfiable") return reply.code(416).header("content-range", `bytes */${file.size}`).send();
  const range = part ?? { offset: 0, length: file.size };
  // Opened before any header is set, so that an error's reply is not cached as the file.
  const isHead = request.method === "HEAD";
  if (file.fetch && !isHead && !(await file.fetch()))
    return sendText(
      reply.code(502),
      "The file could not be fetched from its feed. The server's log says why.\n",
    );
  if (isHead && !file.fetch && (await blobs.sizeOf(file.sha256)) === undefined)
    throw damagedBlob(file.sha256, "missing");
  if (blobs.linkTo && mayRedirect(request, file)) return redirect(reply, blobs.linkTo, file);
  const body = isHead ? undefined : await openBody(blobs, file.sha256, range);

  if (part)
    reply
      .code(206)
      .header("content-range", `bytes ${range.offset}-${range.offset + range.length - 1}/${file.size}`);
  return reply
    .headers(validators)
    .headers({
      "accept-ranges": "bytes",
      "content-length": range.length,
      "content-type": file.type,
      // A published HTML or SVG file must not act with this server's origin.
      "content-security-policy": "sandbox",
      "x-content-type-options": "nosniff",
    })
    .send(body);
}

function mayRedirect({ method, headers }: FastifyRequest, { type }: Content): boolean {
  // A link is signed for GET only, and a client would take its conditions along, to other ETags.
  if (method !== "GET" || headers["if-match"] !== undefined || headers["if-range"] !== undefined)
    return false;
  return !SERVED_HERE.test(type);
}

async function redirect(
  reply: FastifyReply,
  linkTo: NonNullable<BlobStore["linkTo"]>,
  { sha256, type, headers }: Content,
): Promise<FastifyReply> {
  const cacheControl = headers["cache-control"];
  const isPublic = cacheControl?.startsWith("public") ?? false;
  const disposition = reply.getHeader("content-disposition") && attachmentFor(reply.request.url);
  const seconds = isPublic ? LINK_SECONDS.public : LINK_SECONDS.private;
  const link = await linkTo(sha256, { type, cacheControl, disposition: disposition || undefined, seconds });
  return reply
    .removeHeader("content-disposition")
    .headers({ ...headers, "cache-control": isPublic ? REDIRECT_CACHE : "private, no-store" })
    .redirect(link, 302);
}

// A browser would name the file after the link, which ends in a checksum.
function attachmentFor(url: string): string {
  const name = url.replace(/\?.*/s, "").replace(/.*\//s, "");
  const escaped = name.replace(/[^\w.%-]/g, (sign) => `%${sign.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `attachment; filename*=UTF-8''${escaped}`;
}

function openBody(
  blobs: BlobStore,
  sha256: string,
  range: ByteRange,
): Promise<Buffer | NodeJS.ReadableStream> {
  return range.length <= SMALL_BYTES ? blobs.readRange(sha256, range) : blobs.stream(sha256, range);
}

function lists(header: string, etags: readonly string[]): boolean {
  return header.split(",").some((tag) => tag.trim() === "*" || etags.includes(tag.trim()));
}

/** Undefined means the whole file, which HTTP allows for several ranges and for a malformed header. */
function requestedRange(
  { headers, method }: FastifyRequest,
  etag: string,
  size: number,
): ByteRange | "unsatisfiable" | undefined {
  const isCurrent = headers["if-range"] === undefined || headers["if-range"] === etag;
  if (method !== "GET" || !isCurrent || size === 0 || !headers.range?.startsWith("bytes=")) return undefined;
  // The last N bytes of a shorter file are all of it.
  const suffix = Number(/^bytes=-(\d+)$/.exec(headers.range)?.[1]);
  const ranges = parseRange(size, suffix > size ? "bytes=0-" : headers.range, { combine: true });
  if (ranges === -1) return "unsatisfiable";
  const [only, second] = ranges === -2 ? [] : ranges;
  return only && !second ? { offset: only.start, length: only.end - only.start + 1 } : undefined;
}

function contentTypeOf(path: string): string {
  if (path.endsWith(".rpm")) return "application/x-rpm";
  if (/\/(PULP_MANIFEST(\.key)?|RPM-GPG-KEY|repomd\.xml\.key)$/.test(path))
    return "text/plain; charset=utf-8";
  return lookup(path) || "application/octet-stream";
}
