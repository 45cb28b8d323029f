// What a client can see of a server, less what differs between any two: ids, times and order.

import { gunzipSync } from "node:zlib";
import { stringifyJson } from "../../../src/formats/json.js";
import type { Api } from "../../support/api.js";

const MOMENT = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ?/g;
const KEY_FIELDS = ["id", "name", "stream", "version", "release", "arch", "data_type"];

/** Flat, so that a difference names its place. */
export type State = Record<string, ReturnType<typeof JSON.parse>>;

export async function stateOf(api: Api) {
  const state: State = {};
  for (const { id, notes, distributors, content_unit_counts } of await api.ok(
    "GET",
    "repositories/?details=true",
  )) {
    state[`repository ${id}`] = { notes, distributors: distributors.map((one) => one.id) };
    // The report's file holds times, and is compared where it is published.
    if (id !== "redhat-maintenance" && Object.values(content_unit_counts).some(Boolean)) {
      const members = await api.ok("POST", `repositories/${id}/search/units/`, { criteria: {} });
      for (const { unit_type_id, metadata } of members) {
        const key = KEY_FIELDS.flatMap((field) => metadata[field] ?? []).join(" ");
        const digest = unit_type_id === "iso" ? ` ${metadata.checksum.slice(0, 8)}` : "";
        state[`unit ${id}: ${unit_type_id} ${key}${digest}`] = lastingFields(metadata);
      }
    }
    for (const { distributor_type_id } of distributors) {
      const files = await (distributor_type_id === "yum_distributor" ? yumFiles : plainFiles)(api, id);
      for (const [name, content] of files) state[`published ${id}: ${name}`] = content;
    }
  }
  return state;
}

function lastingFields(metadata: object) {
  const fields = Object.entries(metadata).filter(([name]) => !name.startsWith("_") && name !== "time");
  return JSON.parse(withoutFileTimes(stringifyJson(Object.fromEntries(fields))).replace(MOMENT, "a moment"));
}

function withoutFileTimes(text: string) {
  return text.replace(/<time file=\\?"\d+\\?"/g, "<time");
}

async function download(url: string) {
  const response = await fetch(url);
  const bytes = Buffer.from(await response.arrayBuffer());
  if (response.status === 404) return "";
  if (!response.ok) throw new Error(`${url}: ${response.status}`);
  return (url.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
}

async function yumFiles({ url }: Api, id: string) {
  const root = `${url}/pulp/repos/${id}/`;
  const index = await download(`${root}repodata/repomd.xml`);
  const files = new Map<string, string[]>();
  for (const [, type, path] of index.matchAll(/<data type="(.+?)".*?href="(.+?)"/gs)) {
    const text = withoutFileTimes(await download(root + path));
    const entries = text.split(
      /(?=<(?:package|update|group|category|environment)[ >]|<\/(?:metadata|filelists|otherdata|updates|comps)>|^---$)/m,
    );
    files.set(type, entries.map((entry) => entry.trim()).sort());
  }
  return files;
}

async function plainFiles({ url }: Api, id: string) {
  const root = `${url}/pulp/isos/${id}/`;
  const files = new Map<string, string>();
  for (const [name] of (await download(`${root}PULP_MANIFEST`)).matchAll(/^[^,\n]+/gm))
    files.set(name, (await download(root + name)).replace(MOMENT, "a moment"));
  return files;
}
