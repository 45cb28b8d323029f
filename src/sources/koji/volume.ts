import { createWriteStream, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type { HttpClient, HttpResponse } from "../../clients/http/http-client.js";
import { HttpError } from "../../clients/http/http-error.js";
import { InputError } from "../../task/errors.js";
import { pathWait } from "../path-wait.js";
import type { SourceContext } from "../source.js";
import { DownloadCache } from "./cache.js";
import { type KojiFile, mismatch } from "./files.js";
import type { KojiSettings } from "./request.js";

const MOUNT_CURE =
  'Set "basedir" to where the volume is mounted, or "topurl" to where it is served over HTTP.';

/** Koji's files: from the mount where it has them, and otherwise downloaded from `topurl`. */
export class Volume {
  private readonly basedir: string;
  private readonly topurl: string | undefined;
  private readonly cache: DownloadCache;
  private isCacheUsed = false;

  constructor(
    { basedir, topurl }: KojiSettings,
    private readonly http: HttpClient,
    private readonly context: SourceContext,
  ) {
    this.basedir = resolve(context.cwd, basedir || "/mnt/koji");
    this.topurl = topurl;
    this.cache = new DownloadCache(context);
  }

  /** Sentences that say why no file at all can be found, if that is so. */
  get outOfReach(): string | undefined {
    if (this.topurl !== undefined || existsSync(this.basedir)) return undefined;
    return `Koji's files are out of reach: ${this.basedir} does not exist, and there is no "topurl". ${MOUNT_CURE}`;
  }

  /** Where the file should be: a path, or a URL without its credentials. */
  placeOf(file: KojiFile): string {
    const mounted = this.mounted(file);
    if (this.topurl === undefined || existsSync(mounted)) return mounted;
    const { origin, pathname } = urlOf(this.topurl, file);
    return origin + pathname;
  }

  /** Gives a mount the time to show the file, if the user asked for that. */
  async waitFor(file: KojiFile): Promise<void> {
    if (this.topurl === undefined) await pathWait(this.context)?.(this.mounted(file));
  }

  /** A local path with the content, or undefined if koji has no such file. */
  async fetch(file: KojiFile): Promise<string | undefined> {
    if (existsSync(this.mounted(file))) return this.mounted(file);
    if (this.topurl !== undefined) return this.download(urlOf(this.topurl, file), file);
    const message = this.outOfReach;
    if (message !== undefined && !this.context.onlyLists) throw new InputError({ message });
    return undefined;
  }

  /** Like `fetch`, for a file that must be there. */
  async require(file: KojiFile): Promise<string> {
    await this.waitFor(file);
    const path = await this.fetch(file);
    if (path !== undefined) return path;
    throw new InputError({
      message:
        this.outOfReach ?? `Koji lists ${file.name}, but ${this.placeOf(file)} does not exist. ${MOUNT_CURE}`,
    });
  }

  async prune(): Promise<void> {
    if (this.isCacheUsed) await this.cache.prune();
  }

  private mounted(file: KojiFile): string {
    return join(this.basedir, ...file.segments);
  }

  private async download(url: URL, file: KojiFile): Promise<string | undefined> {
    this.isCacheUsed = true;
    // With the checksum, a build that was deleted and made again gets new entries.
    const key = `${url.origin}${url.pathname} ${file.checksum ?? ""}`;
    return (
      (await this.cache.find(key, file.name, file.size)) ??
      this.http.request({ url, accepts: [404], signal: this.context.signal }, async (response) =>
        response.status === 404
          ? undefined
          : this.cache.add(key, file.name, (path) => save(response, file, path)),
      )
    );
  }
}

async function save({ url, body }: HttpResponse, file: KojiFile, path: string): Promise<void> {
  const wrong = (how: string) => new HttpError({ method: "GET", url }, how, true);
  let size = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > (file.size ?? size))
        throw wrong(`it has more than the ${file.size} bytes that the hub says`);
      yield chunk;
    }
  }
  await pipeline(counted, createWriteStream(path, { flush: true }));
  const difference = await mismatch(file, path, size);
  if (difference !== undefined) throw wrong(difference);
}

function urlOf(topurl: string, { segments }: KojiFile): URL {
  const url = new URL(topurl);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${segments.map(encodeURIComponent).join("/")}`;
  return url;
}
