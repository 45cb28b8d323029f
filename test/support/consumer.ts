import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { readManifest } from "../../src/formats/pulp-manifest.js";

export function sha256(bytes: string | Uint8Array) {
  return createHash("sha256").update(bytes).digest("hex");
}

async function download(url: string, expected?: string) {
  const response = await fetch(url);
  const bytes = Buffer.from(await response.arrayBuffer());
  if (response.status === 404 && expected === undefined) return undefined;
  if (!response.ok) throw new Error(`${url} gave ${response.status}`);
  if (expected !== undefined && sha256(bytes) !== expected) throw new Error(`${url} has the wrong checksum`);
  return bytes;
}

function encodePath(path: string) {
  return path.split("/").map(encodeURIComponent).join("/");
}

/**
 * Reads a yum repository as a client does, checking every checksum, packages included. `indexes` has
 * the text of each index by its type. Undefined if there is no such repository. All but repomd.xml
 * comes from `mirror`.
 */
export async function readYum(server: string, id: string, mirror = server) {
  const base = `${mirror}/pulp/repos/${id}/`;
  const repomd = (await download(`${server}/pulp/repos/${id}/repodata/repomd.xml`))?.toString();
  if (repomd === undefined) return undefined;

  const indexes: Record<string, string> = {};
  for (const [, type, record] of repomd.matchAll(/<data type="([^"]+)">(.*?)<\/data>/gs)) {
    const href = /href="([^"]+)"/.exec(record)?.[1] ?? "";
    const bytes = (await download(base + href, /<checksum[^>]*>(\w+)/.exec(record)?.[1])) as Buffer;
    const plain = href.endsWith(".gz") ? gunzipSync(bytes) : bytes;
    if (href.endsWith(".gz") && !record.includes(`>${sha256(plain)}</open-checksum>`)) {
      throw new Error(`${href} has the wrong open checksum`);
    }
    indexes[type] = plain.toString();
  }

  const packages: string[] = [];
  for (const [, checksum, href] of indexes.primary.matchAll(
    /pkgid="YES">(\w+)<.*?<location href="([^"]+)"/gs,
  )) {
    await download(base + encodePath(href), checksum);
    packages.push(href.split("/").at(-1) as string);
  }
  if (!indexes.primary.includes(`packages="${packages.length}"`))
    throw new Error(`${id} miscounts its packages`);
  const advisories = [...indexes.updateinfo.matchAll(/<id>([^<]+)<\/id>/g)].map((match) => match[1]);
  return { indexes, packages, advisories };
}

/** The text of every file in a file repository's manifest, by name. Undefined if there is no such repository. */
export async function readFiles(server: string, id: string) {
  const base = `${server}/pulp/isos/${id}/`;
  const manifest = await download(`${base}PULP_MANIFEST`);
  if (manifest === undefined) return undefined;
  const files: Record<string, string> = {};
  for (const { name, sha256: checksum } of readManifest(manifest.toString(), "PULP_MANIFEST")) {
    files[name] = String(await download(base + encodePath(name), checksum));
  }
  return files;
}

/** All that consumers can see of these repositories, for comparing one moment with another. */
export async function snapshot(server: string, ...ids: string[]) {
  const seen: Record<string, unknown> = {};
  for (const id of ids) seen[id] = { yum: await readYum(server, id), files: await readFiles(server, id) };
  return seen;
}
