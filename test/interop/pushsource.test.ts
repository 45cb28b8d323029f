import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join, resolve } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { errataTool, type RecordedAdvisory } from "../support/errata-tool.js";
import { tempDir, writeTree } from "../support/files.js";
import { type KojiBuild, kojiHub, recordedBuilds } from "../support/koji.js";
import { attempt, run } from "./support/programs.js";
import { sample } from "./support/samples.js";

const OURS = [process.execPath, resolve("dist/pushsource-ls.js")] as const;
let theirs: readonly [string, string];
let python: string;

beforeAll(async () => {
  python = (await run(["bash", "scripts/install-python-peers.sh"])).trim();
  theirs = [python, join(python, "../pushsource-ls")];
});

// Python reads both listings, since Python programs are what read them in a pipeline.
const AS_JSON = `import json, sys, yaml
print(json.dumps([yaml.load(open(path), yaml.CSafeLoader) for path in sys.argv[1:]], sort_keys=True, default=repr))`;

type Item = Record<string, unknown>;

/** Both listings. Each has its items in one order, with the class as a field. */
async function listings(sources: string[], variables = {}) {
  const env = { PATH: process.env.PATH, HOME: tempDir(), ...variables };
  const [real, own] = await Promise.all(
    [theirs, OURS].map((command) =>
      run([...command, "--format", "yaml", ...sources], { env, cwd: tempDir() }),
    ),
  );
  const comments = (text = "") => text.split("\n").filter((line) => line.startsWith("# "));
  expect(comments(own)).toEqual(comments(real));
  const cwd = writeTree({ real: real ?? "", own: own ?? "" });
  const lists: Record<string, Item>[][] = JSON.parse(
    await run([python, "-c", AS_JSON, "real", "own"], { cwd }),
  );
  const key = ({ kind, name, src, dest, origin }: Item) => JSON.stringify([kind, name, src, dest, origin]);
  return lists.map((list) =>
    list
      .flatMap((entry) => Object.entries(entry).map(([kind, fields]): Item => ({ kind, ...fields })))
      .sort((a, b) => key(a).localeCompare(key(b))),
  ) as [real: Item[], own: Item[]];
}

test("every staging directory lists the same items", async () => {
  const roots = readdirSync(sample("staged")).filter((name) => name !== "dupe_meta");
  const [real, own] = await listings(roots.map((name) => `staged:${sample("staged", name)}`));
  expect(real.length).toBeGreaterThan(roots.length);
  expect(own).toEqual(real);
});

test("both refuse a staging directory that lists a file twice", async () => {
  const source = `staged:${sample("staged", "dupe_meta")}`;
  const outcomes = await Promise.all(
    [theirs, OURS].map((command) =>
      attempt([...command, source], { env: { HOME: tempDir() }, cwd: tempDir() }),
    ),
  );
  for (const outcome of outcomes)
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("twice") });
});

test("direct and bound sources list the same items", async () => {
  const conf =
    "sources:\n- {name: notes, url: 'file:/in/a?dest=x,y&version=1.10'}\n- {name: more, url: 'notes:dest=z'}";
  const [real, own] = await listings(
    [
      `file:/in/a.txt?dest=b,a&name=no&description=%3D&display_order=3&build=a-b-1-2&md5sum=${"A".repeat(32)}`,
      `rpm:${sample("koji/rpms/walrus-5.21-1.noarch.rpm")}`,
      "rpm:/in/a.rpm?signing_key=ab12&module_build=m-1-1&origin=here",
      `productid:${sample("staged/simple_productid/dest1/PRODUCTID/some-cert")}?dest=d`,
      `cgw:${sample("staged/simple_cgw/dest/CGW/cgw.yml")}?dest=d`,
      ...["dir:/in", "comps:/in/c", "modulemd:/in/m", "modulemd-src:/in/s", "notes:", "more:/in/b"],
    ],
    { HOME: writeTree({ ".config/pushsource.conf": conf }) },
  );
  expect(own).toEqual(real);
});

test("every recorded advisory lists the same items", async () => {
  const advisories: RecordedAdvisory[] = readdirSync(sample("errata-tool")).map((name) =>
    parse(readFileSync(sample("errata-tool", name), "utf8")),
  );
  const { ca, serve } = await tlsServer();
  const tool = await errataTool(advisories, serve);
  const { builds, files } = packagesOf(advisories);
  const hub = await kojiHub([...recordedBuilds(sample("koji/builds")), ...builds]);
  const source = (ids: string, more = "") =>
    `errata:${tool.url}?errata=${ids}&koji_source=koji:${hub.url}?basedir=${files}${more}`;

  const variables = { SSL_CERT_FILE: ca, REQUESTS_CA_BUNDLE: ca };
  for (const sources of [
    advisories.map(({ advisory_id }) => source(advisory_id)),
    [source("RHSA-2020:0509,RHBA-2020:2807", "&rpm_filter_arch=amd64,SRPM&legacy_container_repos=1")],
  ]) {
    const [real, own] = await listings(sources, variables);
    expect(real.length).toBeGreaterThan(10);
    expect(own).toEqual(real);
  }
});

async function tlsServer() {
  const dir = tempDir();
  const [ca, key] = [join(dir, "cert.pem"), join(dir, "key.pem")];
  const kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
  const names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  await run(["openssl", "req", ...kind, ...names, "-keyout", key, "-out", ca]);
  const serve = async (handler: RequestListener) => {
    const server = createServer({ cert: readFileSync(ca), key: readFileSync(key) }, handler);
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  };
  return { ca, serve };
}

/** The builds that the file lists imply, and a volume on which one real package and module stand in for all. */
function packagesOf(advisories: RecordedAdvisory[]) {
  const rpm = readFileSync(sample("koji/rpms/walrus-5.21-1.noarch.rpm"));
  const module = readFileSync(sample("koji/modulemd-varnish-x86_64.yaml"));
  const builds = new Map<string, KojiBuild>();
  const files: Record<string, Buffer> = {};
  const split = (nvr: string) => {
    const [, name = "", version = "", release = ""] = /^(.*)-(.*)-(.*)$/.exec(nvr) ?? [];
    return { name, version, release };
  };
  const buildOf = (nvr: string) => {
    const build = builds.get(nvr) ?? { ...split(nvr), rpms: [], archives: [] };
    builds.set(nvr, build);
    return { build, directory: `packages/${build.name}/${build.version}/${build.release}` };
  };

  type Listed = { rpms: object; modules?: object; sig_key: string };
  const lists = advisories.flatMap(({ cdn_file_list }) =>
    Object.entries(cdn_file_list as unknown as Record<string, Listed>),
  );
  for (const [nvr, { rpms, modules, sig_key }] of lists) {
    for (const filename of Object.keys(rpms)) {
      const [, own = "", arch = ""] = /^(.*)\.(.*)\.rpm$/.exec(filename) ?? [];
      const { build, directory } = buildOf(modules ? own : nvr);
      build.rpms?.push({ ...split(own), arch });
      files[`${directory}/data/signed/${sig_key}/${arch}/${filename}`] = rpm;
    }
    for (const filename of modules ? [...Object.keys(modules), "modulemd.src.txt"] : []) {
      const { build, directory } = buildOf(nvr);
      build.archives?.push({ filename, btype: "module", type_name: "txt" });
      files[`${directory}/files/module/${filename}`] = module;
    }
  }
  return { builds: [...builds.values()], files: writeTree(files) };
}
