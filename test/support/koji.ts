import { readdirSync, readFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { parse } from "yaml";
import { type RpcCall, type RpcValue, readCall, writeResponse } from "../../src/formats/xml-rpc.js";
import { listen } from "./loopback.js";

type Fields = { [name: string]: RpcValue };

/** As the hub gives a build, with its archives and RPMs. An RPM takes what it lacks from its build. */
export type KojiBuild = {
  name: string;
  version: string;
  release: string;
  archives?: Fields[];
  rpms?: Fields[];
} & Fields;

/** A koji hub at `url`, and its volume over HTTP at `topurl`, until the test ends. */
export async function kojiHub(builds: KojiBuild[], files: Record<string, string | Uint8Array> = {}) {
  const known = builds.map(({ archives = [], rpms = [], ...build }, index) => {
    const { name, version, release } = build;
    const record = {
      id: index + 1,
      nvr: `${name}-${version}-${release}`,
      state: 1,
      volume_name: "DEFAULT",
      ...build,
    };
    const defaults = { name, version, release, arch: "noarch", build_id: record.id };
    return {
      record,
      archives,
      rpms: rpms.map((rpm, at) => ({ id: (index + 1) * 1000 + at, ...defaults, ...rpm })),
    };
  });
  const rpms = known.flatMap((build) => build.rpms);
  const build = (key: unknown) => known.find(({ record }) => key === record.id || key === record.nvr);

  const answer = ({ method, params: [key] }: RpcCall): RpcValue => {
    if (method === "getKojiVersion") return "1.35.0";
    if (method === "getBuild") return build(key)?.record ?? null;
    if (method === "listArchives") return build(key)?.archives ?? [];
    if (method === "getRPM")
      return (
        rpms.find(
          (one) => key === one.id || key === `${one.name}-${one.version}-${one.release}.${one.arch}.rpm`,
        ) ?? null
      );
    if (method !== "multiCall") throw new Error(`The double has no method ${method}.`);
    const calls = key as { methodName: string; params: RpcValue[] }[];
    hub.batches.push(calls.map((call) => call.methodName));
    return calls.map(({ methodName, params }) => [answer({ method: methodName, params })]);
  };

  const origin = await listen(async (request, response) => {
    if (request.method === "GET") {
      const path = decodeURIComponent(request.url ?? "").replace("/files/", "");
      hub.downloads.push(path);
      return void response.writeHead(path in files ? 200 : 404).end(files[path]);
    }
    const call = readCall((await buffer(request)).toString(), "request");
    const reply = writeResponse({ value: answer(call) });
    const mishap = call.method === "multiCall" ? hub.mishaps.shift() : undefined;
    response.setHeader("content-type", "text/xml");
    if (mishap) mishap(response, reply);
    else response.end(reply);
  });
  const hub = {
    url: `${origin}/kojihub`,
    topurl: `${origin}/files`,
    /** By path from the top of the volume. */
    files,
    /** The methods in each multiCall so far. */
    batches: [] as string[][],
    downloads: [] as string[],
    /** Each answers one multiCall in place of the hub. */
    mishaps: [] as ((response: ServerResponse, reply: string) => void)[],
  };
  return hub;
}

/** The builds in a directory of YAML files, one in each. */
export function recordedBuilds(directory: string): KojiBuild[] {
  return readdirSync(directory).map((name) => parse(readFileSync(join(directory, name), "utf8")));
}
