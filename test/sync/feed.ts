import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { gzipSync } from "node:zlib";
import { documentHead, documentTail, PACKAGE_DOCUMENTS } from "../../src/formats/repodata/documents.js";
import { renderPackage } from "../../src/formats/repodata/package-xml.js";
import { rpmFileName } from "../../src/formats/rpm/nevra.js";
import { RpmScanner } from "../../src/formats/rpm/scanner.js";
import type { Api } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { listen } from "../support/loopback.js";
import { buildRpm, type RpmSpec } from "../support/rpm.js";

export type Files = Record<string, Buffer | string>;

/** `href` is where the feed has it, and `served` what it has there if that is not what primary describes. */
type Package = string | (RpmSpec & { href?: string; served?: Buffer; built?: Buffer });

interface RepositoryOptions {
  checksum?: string;
  revision?: number | string;
  compress?: (plain: Buffer) => Buffer;
  /** Further records, by type. */
  records?: Files;
  editPrimary?: (xml: string) => string;
}

export function digest(algorithm: string, bytes: Buffer | string) {
  return createHash(algorithm === "sha" ? "sha1" : algorithm)
    .update(bytes)
    .digest("hex");
}

/** The files of a yum repository, by path. */
export function yumFiles(packages: Package[], options: RepositoryOptions = {}): Files {
  const { checksum = "sha256", revision = 1, compress = gzipSync, editPrimary = String } = options;
  const files: Files = {};
  const rendered = packages.map((given) => {
    const spec = typeof given === "string" ? { name: given } : given;
    const bytes = spec.built ?? buildRpm(spec);
    const scanner = new RpmScanner(spec.name);
    scanner.update(bytes);
    const rpm = scanner.finish().package;
    const { href = rpmFileName(rpm), served = bytes } = spec;
    files[href] = served;
    return renderPackage(rpm, { sha256: digest(checksum, served), size: served.length, href, time: 1 });
  });
  const documents = PACKAGE_DOCUMENTS.map((kind) => {
    const xml =
      documentHead(kind, packages.length) + rendered.map((one) => one[kind]).join("") + documentTail(kind);
    return [kind, kind === "primary" ? editPrimary(xml.replaceAll('"sha256"', `"${checksum}"`)) : xml];
  });
  const records = [...documents, ...Object.entries(options.records ?? {})].map(([type, text]) => {
    const href = `repodata/${type}.xml.gz`;
    files[href] = compress(Buffer.from(text));
    const sum = `<checksum type="${checksum}">${digest(checksum, files[href])}</checksum>`;
    return `<data type="${type}">${sum}<location href="${href}"/></data>`;
  });
  files["repodata/repomd.xml"] = `<repomd><revision>${revision}</revision>${records.join("")}</repomd>`;
  return files;
}

export function under(directory: string, files: Files): Files {
  return Object.fromEntries(
    Object.entries(files).map(([path, content]) => [`${directory}/${path}`, content]),
  );
}

/** A web server for some files, which a test may change. */
export class Host {
  url = "";
  readonly requests: IncomingMessage[] = [];
  /** Gives a status to answer with, "hang" to leave the request open, or nothing to serve the file. */
  intercept: (request: IncomingMessage, response: ServerResponse) => number | "hang" | undefined = () =>
    undefined;

  constructor(public files: Files) {}

  static async start(files: Files = {}) {
    const host = new Host(files);
    host.url = `${await listen(host.answer)}/`;
    return host;
  }

  readonly answer = (request: IncomingMessage, response: ServerResponse) => {
    this.requests.push(request);
    const verdict = this.intercept(request, response);
    if (verdict === "hang") return;
    const file = this.files[decodeURIComponent(new URL(request.url ?? "", "http://host").pathname.slice(1))];
    response.writeHead(verdict ?? (file === undefined ? 404 : 200)).end(verdict ? undefined : file);
  };

  /** The paths that were asked for since the last call. */
  asked(pattern = /./) {
    const paths = this.requests.splice(0).map(({ url = "" }) => url.slice(1));
    return paths.filter((path) => pattern.test(path)).sort();
  }
}

/** The task's report, however the sync ends. */
export function trySync(api: Api, id: string, override: object = {}) {
  return api.task("POST", `repositories/${id}/actions/sync/`, { override_config: override });
}

export function sync(api: Api, id: string, override: object = {}) {
  return api.act(id, "sync", { override_config: override });
}

/** Creates a repository, syncs it and publishes it. Gives the sync's result. */
export async function mirror(api: Api, id: string, config: object, kind: "yum" | "iso" = "yum") {
  await api.create(id, kind, config);
  const result = await sync(api, id);
  await api.publish(id, kind);
  return result;
}

/** Publishes a yum repository, and gives the file names of its packages as a client finds them. */
export async function published(api: Api, id: string) {
  await api.publish(id);
  return (await readYum(api.url, id))?.packages ?? [];
}
