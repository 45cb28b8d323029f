import { Readable } from "node:stream";
import type { Descriptor } from "../../formats/oci/manifest.js";
import { PubhouseError } from "../../task/errors.js";
import type { HttpResponse } from "../http/http-client.js";
import { checkedChunks } from "./checked-chunks.js";
import { RegistryError } from "./registry-error.js";
import type { RegistryHost } from "./registry-host.js";
import type { ImageReader } from "./repository.js";
import { Turns } from "./turns.js";

type Placed = "present" | "mounted" | "sent";

/** The blobs of one registry. It knows where it has seen each, so that none is sent there twice. */
export class HostBlobs {
  /** By digest, the repositories that may be mounted from. */
  private readonly holders = new Map<string, Set<string>>();
  private readonly confirmed = new Set<string>();
  private readonly firstPuts = new Map<string, Promise<unknown>>();
  private readonly refusedMounts = new Set<string>();
  private readonly turns = new Turns();

  constructor(private readonly host: RegistryHost) {}

  noteHolder(name: string, digest: string): void {
    this.holders.set(digest, (this.holders.get(digest) ?? new Set<string>()).add(name));
  }

  async has(name: string, { digest, size }: Descriptor): Promise<boolean> {
    if (this.confirmed.has(`${name}@${digest} ${size}`)) return true;
    const request = { url: `blobs/${digest}`, access: { name }, action: `look for ${name}@${digest}` };
    const isThere = await this.host.call(
      { ...request, method: "HEAD", accepts: [404] },
      // Some registries state no length, or 0.
      async ({ status, headers }) => status !== 404 && (Number(headers["content-length"]) || size) === size,
    );
    if (isThere) this.confirm(name, { digest, size });
    return isThere;
  }

  read<T>(name: string, blob: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    const request = { url: `blobs/${blob.digest}`, access: { name }, action: `read ${name}@${blob.digest}` };
    return this.host.call(request, ({ body }) =>
      read(checkedChunks(body, blob, `${this.host.name}/${name}`)),
    );
  }

  /** `sourceHere` gives the name of the source's repository, if that is in this registry. */
  put(
    name: string,
    blob: Descriptor,
    from: ImageReader,
    sourceHere: () => Promise<string | undefined>,
  ): Promise<Placed> {
    const first = this.firstPuts.get(blob.digest);
    const placed = this.turns.take(`${name}@${blob.digest}`, async () => {
      await first;
      if (await this.has(name, blob)) return "present";
      const mount = await this.mount(name, blob, await sourceHere());
      if (mount !== "mounted") await this.upload(name, blob, from, mount);
      this.confirm(name, blob);
      return mount === "mounted" ? mount : "sent";
    });
    if (!first) this.firstPuts.set(blob.digest, Promise.allSettled([placed]));
    return placed;
  }

  private confirm(name: string, { digest, size }: Pick<Descriptor, "digest" | "size">): void {
    this.confirmed.add(`${name}@${digest} ${size}`);
    this.noteHolder(name, digest);
  }

  /** A registry that declines may open an upload instead, whose URL this gives. */
  private async mount(
    name: string,
    { digest }: Descriptor,
    source?: string,
  ): Promise<"mounted" | URL | undefined> {
    const isWorthTrying = (holder: string | undefined): holder is string =>
      holder !== undefined && holder !== name && !this.refusedMounts.has(`${holder} ${name}`);
    // The newest holder is the likeliest to share a login with this repository.
    const holders = new Set([...(this.holders.get(digest) ?? []), source].filter(isWorthTrying));
    let opened: URL | undefined;
    for (const holder of [...holders].reverse().slice(0, 2)) {
      const url = `blobs/uploads/?${new URLSearchParams({ mount: digest, from: holder })}`;
      const access = { name, writes: true, alsoReads: holder };
      try {
        const answer = await this.host.call(
          { method: "POST", url, access, action: `mount ${digest} in ${name}` },
          async (response) => (response.status === 201 ? "mounted" : locationOf(response)),
        );
        if (answer === "mounted") return answer;
        opened = answer;
      } catch (error) {
        if (!(error instanceof RegistryError) || (error.status ?? 500) >= 500) throw error;
        this.refusedMounts.add(`${holder} ${name}`);
      }
    }
    return opened;
  }

  // Two requests, whatever the size. A broken upload cannot be trusted, so each try opens its own.
  private upload(name: string, blob: Descriptor, from: ImageReader, opened: URL | undefined): Promise<void> {
    const { host } = this;
    const about = { access: { name, writes: true }, action: `store ${name}@${blob.digest}` };
    const unused = opened ? [opened] : [];
    const attempt = async (): Promise<void> => {
      const url =
        unused.pop() ??
        (await host.call({ ...about, method: "POST", url: "blobs/uploads/" }, async (reply) =>
          locationOf(reply),
        ));
      if (!url)
        throw new PubhouseError("request-failed", `${host.name} opened an upload, but gave no Location.`);
      // The query may be signed, so it stays as it is.
      url.search += `${url.search ? "&" : ""}digest=${encodeURIComponent(blob.digest)}`;
      await host.authorized({ ...about, url }, async (_url, authorization) => {
        const failure = await from.blob(blob, (chunks) => this.stream(url, authorization, blob, chunks));
        if (failure) throw failure.error;
      });
    };
    return host.explaining(about, () => host.retrying(attempt));
  }

  /** Gives its failure, since the source would take a thrown one for its own, and try again in a used upload. */
  private async stream(
    url: URL,
    authorization: string | undefined,
    { size }: Descriptor,
    chunks: AsyncIterable<Buffer>,
  ): Promise<{ error: unknown } | undefined> {
    let ofSource: { error: unknown } | undefined;
    // The last chunk waits for the source's verdict, so that a wrong blob never arrives whole.
    async function* checked(): AsyncGenerator<Buffer> {
      try {
        let last: Buffer | undefined;
        for await (const chunk of chunks) {
          if (last) yield last;
          last = chunk;
        }
        if (last) yield last;
      } catch (error) {
        ofSource = { error };
        throw error;
      }
    }
    const body = Readable.from(checked(), { objectMode: false });
    const headers = {
      authorization,
      "content-type": "application/octet-stream",
      "content-length": `${size}`,
    };
    try {
      await this.host.send({ method: "PUT", url, headers, body: () => body, attempts: 1 }, async () => {});
      return ofSource;
    } catch (error) {
      return ofSource ?? { error };
    } finally {
      body.on("error", () => {}).destroy();
    }
  }
}

function locationOf({ headers: { location }, url }: HttpResponse): URL | undefined {
  return (typeof location === "string" && URL.parse(location, url.href)) || undefined;
}
