import { createHash } from "node:crypto";
import { decompress } from "../../../clients/compression/decompress.js";
import type { HttpResponse } from "../../../clients/http/http-client.js";
import { statusOf } from "../../../clients/http/http-error.js";
import { MANIFEST, REPOMD, type TreeKind } from "../../../depot/publications.js";
import { readManifest } from "../../../formats/pulp-manifest.js";
import { checksumOf, locationOf, readRepomd } from "../../../formats/repodata/read-repomd.js";
import { decodeText, MAX_TEXT_BYTES } from "../../../formats/text/decode.js";
import { decodeStream } from "../../../formats/text/stream.js";
import { streamXml } from "../../../formats/xml/read.js";
import type { Server } from "./server.js";

/** The paths under which a tree lists each SHA-256. */
type Listing = Map<string, string[]>;

const MAX_PRIMARY_BYTES = 32 * 2 ** 30;

/** Reads what a Pulp server has published, as a consumer would. */
export class PublishedTree {
  constructor(
    private readonly server: Server,
    private readonly base: string,
  ) {}

  /** Undefined, with a warning, where the server does not show its trees to us or uses another checksum. */
  async listing(kind: TreeKind, wanted: ReadonlySet<string>): Promise<Listing | undefined> {
    const listing: Listing = new Map();
    const note = (sha256: string, path: string): void => {
      if (wanted.has(sha256)) listing.set(sha256, [...(listing.get(sha256) ?? []), path]);
    };
    const text = await this.text(kind === "yum" ? REPOMD : MANIFEST).catch((error) => {
      if (![401, 403, 404].includes(statusOf(error) ?? 0)) throw error;
    });
    if (text === undefined) return this.passOver("cannot be read from here");
    if (kind === "file") {
      for (const { sha256, name } of readManifest(text, this.base + MANIFEST)) note(sha256, name);
      return listing;
    }
    const href = readRepomd(text, this.base + REPOMD).records.get("primary")?.href ?? "";
    const isComparable = await this.get(href, async ({ body }) => {
      const pieces = decodeStream(decompress(body, href, MAX_PRIMARY_BYTES));
      for await (const packages of streamXml(pieces, href, { root: "metadata" })) {
        for (const element of packages) {
          const checksum = checksumOf(element);
          if (checksum?.algorithm !== "sha256") return false;
          note(checksum.digest, locationOf(element)?.href ?? "");
        }
      }
      return true;
    });
    return isComparable ? listing : this.passOver("does not list packages by SHA-256");
  }

  /** Undefined if there is no such file. */
  digestAt(path: string): Promise<string | undefined> {
    const digest = async ({ body }: HttpResponse): Promise<string> => {
      const hash = createHash("sha256");
      for await (const chunk of body) hash.update(chunk);
      return hash.digest("hex");
    };
    return this.get(path, digest).catch((error) =>
      statusOf(error) === 404 ? undefined : Promise.reject(error),
    );
  }

  private passOver(reason: string): undefined {
    this.server.task.log
      .named("pubhouse.repositories")
      .warning(`${this.base} ${reason}, so only the API was asked what it holds.`);
  }

  private text(path: string): Promise<string> {
    return this.get(path, async ({ bytes }) => decodeText(await bytes(MAX_TEXT_BYTES), this.base + path));
  }

  private get<T>(path: string, read: (response: HttpResponse) => Promise<T>): Promise<T> {
    const { connection, options } = this.server;
    const url = this.base + path.split("/").map(encodeURIComponent).join("/");
    return connection.http.request({ url, headers: connection.settings.headers, ...options }, read);
  }
}
