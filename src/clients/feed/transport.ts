import { setTimeout as sleep } from "node:timers/promises";
import { HttpClient, type HttpSettings } from "../http/http-client.js";
import { basicAuth } from "../http/routes.js";
import { LocalFiles } from "./local-files.js";

export interface FeedSettings {
  readonly url: string;
  readonly http: HttpSettings;
  /** These two go only to the origin of `url`. */
  readonly login?: { readonly username: string; readonly password: string };
  readonly queryToken?: string;
  /** In bytes a second, for all downloads together. */
  readonly maxSpeed?: number;
  readonly fileRoots: readonly string[];
  readonly signal: AbortSignal;
}

/** Takes a file's content. It is called afresh for each try, and throws InputError to refuse what it got. */
export type Consumer<T> = (body: AsyncIterable<Buffer>) => Promise<T>;

/** Reads one URL at a time on behalf of a feed. */
export class Transport {
  private readonly http: HttpClient;
  private readonly files: LocalFiles;
  private readonly feed: URL;
  private readonly authorization: string | undefined;
  /** When the bytes read so far will have been paid for. */
  private paidAt = 0;

  constructor(private readonly settings: FeedSettings) {
    const { url, login, http, fileRoots } = settings;
    this.feed = new URL(url);
    this.authorization = login && basicAuth(login.username, login.password);
    this.http = new HttpClient(http);
    this.files = new LocalFiles(fileRoots);
  }

  read<T>(url: URL, consume: Consumer<T>, asked?: Readonly<Record<string, string>>): Promise<T> {
    const { signal, maxSpeed } = this.settings;
    if (url.protocol === "file:") return this.files.read(url, (body) => consume(this.paced(body)));
    const isOwn = url.origin === this.feed.origin;
    const headers = { ...asked, authorization: isOwn ? this.authorization : undefined };
    return this.http.request({ url: isOwn ? this.withSecrets(url) : url, headers, signal }, ({ body }) =>
      consume(maxSpeed ? this.paced(body) : body),
    );
  }

  close(): Promise<void> {
    return this.http.close();
  }

  private withSecrets(url: URL): URL {
    const { username, password } = this.feed;
    const { queryToken } = this.settings;
    if (!queryToken && !username) return url;
    const own = new URL(url);
    if (!own.username) Object.assign(own, { username, password });
    if (queryToken) own.search = own.search ? `${own.search}&${queryToken}` : queryToken;
    return own;
  }

  private async *paced(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const { signal, maxSpeed } = this.settings;
    for await (const chunk of body) {
      signal.throwIfAborted();
      if (maxSpeed) {
        // A little credit makes up for timers that fire late.
        this.paidAt = Math.max(this.paidAt, performance.now() - 50) + (1000 * chunk.length) / maxSpeed;
        const wait = this.paidAt - performance.now();
        if (wait > 0) await sleep(Math.min(wait, 2 ** 31 - 1), undefined, { signal });
      }
      yield chunk;
    }
  }
}
