import { createHash } from "node:crypto";
import { type MirrorList, readMirrorList } from "../../formats/mirror-list.js";
import type { Location } from "../../formats/repodata/read-repomd.js";
import { decodeText } from "../../formats/text/decode.js";
import { InputError, messageOf, PubhouseError, problemsOf } from "../../task/errors.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { maskUrl } from "../http/mask.js";
import { isTransient } from "../http/retry.js";
import { type Consumer, type FeedSettings, Transport } from "./transport.js";
import { directoryUrl, spellings } from "./urls.js";

export const MAX_LIST_BYTES = 4 * 1024 * 1024;
/** How many mirrors are asked for one file. */
export const MAX_MIRRORS_TRIED = 10;

/** For files that change under their name. A cached repomd.xml may name files that are gone. */
const UNCACHED = { "cache-control": "no-cache", pragma: "no-cache" };

/** No place had a good copy of a file. */
export class FetchError extends PubhouseError {
  override readonly name = "FetchError";

  constructor(readonly failures: readonly unknown[]) {
    super("request-failed", [...new Set(failures.map(messageOf))].join(" "), { cause: failures[0] });
  }
}

/** An entry file that was fetched, but is not what it should be. */
export class UnparsableError extends InputError {}

/** The file that a repository's clients start from. */
export interface EntryFile<T> {
  readonly path: string;
  readonly limit: number;
  /** Throws InputError if the text is something else. */
  parse(text: string, file: string): T;
}

export interface Entry<T> {
  readonly content: T;
  readonly sha256: string;
}

/** A remote repository: one URL, or the mirrors that a mirrorlist or a metalink names. */
export class Feed {
  private readonly transport: Transport;
  private readonly url: URL;
  private mirrors: readonly URL[];
  /** Whether all that was read so far came from this machine. Only then may it point to a local file. */
  private isLocal: boolean;
  private escapesPlus = false;

  constructor(private readonly settings: FeedSettings) {
    this.transport = new Transport(settings);
    this.url = new URL(settings.url);
    this.mirrors = [directoryUrl(this.url)];
    this.isLocal = this.url.protocol === "file:";
  }

  /** Finds out whether the URL is a repository or a list of them, and reads the entry file. Comes first. */
  async open<T>(entry: EntryFile<T>): Promise<Entry<T>> {
    const { href, pathname } = this.url;
    const direct = href.endsWith(`/${entry.path}`) ? href.slice(0, -entry.path.length) : href;
    const asRepository = (): Promise<Entry<T>> => this.readEntry({ urls: [direct], checksums: [] }, entry);
    const readList = (): Promise<MirrorList> =>
      this.freshFrom([[this.url]], async (body) => {
        const file = maskUrl(this.url);
        return readMirrorList(decodeText(await collect(body, file, MAX_LIST_BYTES), file), file, entry.path);
      });
    // The name decides only which is tried first, and so whose failure is told.
    const seemsList = /(mirrorlist|metalink|mirror\.list|\.meta4)[^/]*$/i.test(pathname);
    let list: MirrorList;
    try {
      if (!seemsList) return await asRepository();
      list = await readList();
    } catch (error) {
      const isUnreachable = error instanceof FetchError && error.failures.every(isTransient);
      if (!(error instanceof FetchError) || isUnreachable) throw error;
      if (seemsList) return asRepository().catch(() => Promise.reject(error));
      list = await readList().catch(() => Promise.reject(error));
    }
    return this.readEntry(list, entry);
  }

  /** The mirrors that `open` found, best first. */
  get mirrorUrls(): string[] {
    return this.mirrors.map(({ href }) => href);
  }

  /** Takes the place of `open`, given what an earlier one found. */
  useMirrors(urls: readonly string[]): void {
    this.mirrors = urls.map(directoryUrl);
    this.isLocal &&= this.mirrors[0]?.protocol === "file:";
  }

  /** Tries each mirror in turn until `consume` accepts what it gets. */
  fetch<T>({ href, base }: Location, consume: Consumer<T>): Promise<T> {
    if (/^(https?|file):\/\//i.test(href) && URL.canParse(href))
      return this.firstOf([[new URL(href)]], consume);
    const mirrors = this.mirrors.slice(0, MAX_MIRRORS_TRIED);
    const stated =
      base !== undefined && URL.canParse(base, mirrors[0]?.href) ? new URL(base, mirrors[0]) : undefined;
    // Installation media give a base such as media://, which stands for the repository itself.
    const places =
      stated && /^(https?|file):$/.test(stated.protocol) ? [directoryUrl(stated), ...mirrors] : mirrors;
    return this.firstOf(this.spell(places, href), consume);
  }

  /** For a file that need not exist: only the best mirror is asked. */
  probe(path: string, limit: number): Promise<Buffer> {
    return this.firstOf(this.spell(this.mirrors.slice(0, 1), path), (body) => collect(body, path, limit));
  }

  close(): Promise<void> {
    return this.transport.close();
  }

  private async readEntry<T>({ urls, checksums }: MirrorList, entry: EntryFile<T>): Promise<Entry<T>> {
    const mirrors = urls.map(directoryUrl);
    const failures: unknown[] = [];
    for (const [index, mirror] of mirrors.entries()) {
      try {
        const found = await this.freshFrom(this.spell([mirror], entry.path), async (body) => {
          const file = maskUrl(new URL(entry.path, mirror));
          const bytes = await collect(body, file, entry.limit);
          const digestBy = (algorithm: string): string => createHash(algorithm).update(bytes).digest("hex");
          if (
            checksums.length > 0 &&
            !checksums.some(({ algorithm, digest }) => digestBy(algorithm) === digest)
          )
            throw new InputError({ file, message: "Does not have the checksum that the metalink states." });
          return { content: parseEntry(entry, bytes, file), sha256: digestBy("sha256") };
        });
        this.useMirrors([...urls.slice(index), ...urls.slice(0, index)]);
        return found;
      } catch (error) {
        if (!(error instanceof FetchError)) throw error;
        failures.push(...error.failures);
      }
    }
    throw new FetchError(failures);
  }

  private *spell(directories: readonly URL[], path: string): Generator<URL[]> {
    for (const directory of directories) {
      const urls = spellings(directory, path);
      yield this.escapesPlus ? urls.reverse() : urls;
    }
  }

  private freshFrom<T>(places: Iterable<readonly URL[]>, consume: Consumer<T>): Promise<T> {
    return this.firstOf(places, consume, UNCACHED);
  }

  /** Each place is one or more spellings of a URL. */
  private async firstOf<T>(
    places: Iterable<readonly URL[]>,
    consume: Consumer<T>,
    headers?: typeof UNCACHED,
  ): Promise<T> {
    const failures: unknown[] = [];
    for (const urls of places) {
      for (const [index, url] of urls.entries()) {
        try {
          if (url.protocol === "file:" && !this.isLocal)
            throw new InputError({ file: url.href, message: "A remote feed may not point to a local file." });
          const result = await this.transport.read(url, consume, headers);
          if (index > 0) this.escapesPlus = url.pathname.includes("%2B");
          return result;
        } catch (error) {
          this.settings.signal.throwIfAborted();
          if (!(error instanceof HttpError || error instanceof InputError)) throw error;
          if (index === 0 || statusOf(error) !== 404) failures.push(error);
          if (error instanceof HttpError && (error.isTransient || !error.refusal)) {
            this.demote(url);
            break;
          }
        }
      }
    }
    throw new FetchError(failures);
  }

  /** A mirror that is down goes last, so that it does not hold up every file. */
  private demote({ origin }: URL): void {
    this.mirrors = this.mirrors.toSorted((a, b) => Number(a.origin === origin) - Number(b.origin === origin));
  }
}

function parseEntry<T>(entry: EntryFile<T>, bytes: Buffer, file: string): T {
  try {
    return entry.parse(decodeText(bytes, file), file);
  } catch (error) {
    // A web page in place of a manifest has a fault in every line.
    throw new UnparsableError(problemsOf(error).slice(0, 10), { cause: error });
  }
}

async function collect(body: AsyncIterable<Buffer>, file: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit)
      throw new InputError({ file, message: `Is larger than the limit of ${limit / 2 ** 20} MiB.` });
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
