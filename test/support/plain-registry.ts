import { buffer } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { extract, pack } from "tar-stream";
import { describeBlob, digestOf, MANIFEST_TYPES, MEDIA } from "../../src/formats/oci/manifest.js";

/** Reads and writes whole file trees as images, as another program would: with none of our clients. */
export class PlainRegistry {
  constructor(
    /** `host:port`, on a loopback address. */
    readonly host: string,
    private readonly authorization?: string,
  ) {}

  /** Undefined if there is no such tag or digest. Of a list, the files are those of the first entry. */
  async pull(repository: string, reference: string) {
    const reply = await this.ask("GET", `${repository}/manifests/${reference}`);
    const bytes = Buffer.from(await reply.arrayBuffer());
    if (reply.status === 404) return undefined;
    const top = JSON.parse(String(bytes));
    const get = async (kind: string, { digest }: { digest: string }) =>
      Buffer.from(await (await this.ask("GET", `${repository}/${kind}/${digest}`)).arrayBuffer());
    const manifest = top.manifests ? JSON.parse(String(await get("manifests", top.manifests[0]))) : top;
    const files = new Map<string, Buffer>();
    for (const layer of manifest.layers) await applyLayer(files, await get("blobs", layer));
    const config = JSON.parse(String(await get("blobs", manifest.config)));
    return { digest: digestOf(bytes), top, manifest, config, files };
  }

  /** With `architectures`, a Docker manifest list. Gives the digest. */
  async push(
    repository: string,
    tags: string[],
    files: Iterable<[string, string | Buffer]>,
    { config = {}, architectures }: { config?: object; architectures?: string[] } = {},
  ) {
    const archive = pack();
    for (const [name, content] of files) archive.entry({ name, mtime: new Date(0) }, content);
    archive.finalize();
    const tar = await buffer(archive as AsyncIterable<Buffer>);
    const layer = await this.blob(
      repository,
      "application/vnd.docker.image.rootfs.diff.tar.gzip",
      gzipSync(tar),
    );
    const entries = [];
    for (const architecture of architectures ?? ["amd64"]) {
      const platform = { architecture, os: "linux" };
      const json = JSON.stringify({
        ...platform,
        config,
        rootfs: { type: "layers", diff_ids: [digestOf(tar)] },
      });
      const own = await this.blob(
        repository,
        "application/vnd.docker.container.image.v1+json",
        Buffer.from(json),
      );
      const fields = { mediaType: MEDIA.dockerManifest, config: own, layers: [layer] };
      entries.push({ ...(await this.manifest(repository, architectures ? [] : tags, fields)), platform });
    }
    if (!architectures) return entries[0]?.digest as string;
    return (await this.manifest(repository, tags, { mediaType: MEDIA.dockerList, manifests: entries }))
      .digest;
  }

  private async manifest(
    repository: string,
    tags: string[],
    fields: { mediaType: string; [key: string]: unknown },
  ) {
    const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, ...fields }));
    for (const reference of tags.length > 0 ? tags : [digestOf(bytes)])
      await this.ask("PUT", `${repository}/manifests/${reference}`, bytes, fields.mediaType);
    return describeBlob(fields.mediaType, bytes);
  }

  private async blob(repository: string, mediaType: string, bytes: Buffer) {
    const opened = await this.ask("POST", `${repository}/blobs/uploads/`);
    const url = new URL(opened.headers.get("location") ?? "", opened.url);
    url.searchParams.set("digest", digestOf(bytes));
    await this.ask("PUT", url.href, bytes);
    return describeBlob(mediaType, bytes);
  }

  private async ask(method: string, path: string, body?: Buffer, type = "application/octet-stream") {
    const { host, authorization } = this;
    const headers = {
      accept: MANIFEST_TYPES.join(", "),
      "content-type": type,
      ...(authorization && { authorization }),
    };
    const reply = await fetch(new URL(path, `http://${host}/v2/`), { method, headers, body });
    if (reply.ok || (reply.status === 404 && method === "GET")) return reply;
    throw new Error(`${method} ${path} gave ${reply.status}: ${await reply.text()}`);
  }
}

/** The files under a directory, by their paths from there. */
export function filesUnder(files: Map<string, Buffer>, directory: string) {
  const own = [...files].filter(([path]) => path.startsWith(`${directory}/`));
  return new Map(own.map(([path, bytes]) => [path.slice(directory.length + 1), bytes]));
}

async function applyLayer(files: Map<string, Buffer>, bytes: Buffer) {
  const lower = [...files.keys()];
  const entries = extract();
  entries.end(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes);
  for await (const entry of entries) {
    const [name, content] = [
      entry.header.name.replace(/^\.?\//, ""),
      await buffer(entry as AsyncIterable<Buffer>),
    ];
    const [, emptied] = /^(.*)\.wh\.\.wh\.\.opq$/.exec(name) ?? [];
    if (emptied !== undefined)
      for (const path of lower.filter((one) => one.startsWith(emptied))) files.delete(path);
    else if (entry.header.type === "file") files.set(name, content);
  }
}
