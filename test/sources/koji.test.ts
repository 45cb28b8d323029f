import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { MEDIA } from "../../src/formats/oci/manifest.js";
import { writeResponse } from "../../src/formats/xml-rpc.js";
import { kojiItems } from "../../src/sources/koji/items.js";
import type { KojiRequest, KojiSettings } from "../../src/sources/koji/request.js";
import { snapshot } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { buildImage, buildIndex, seed } from "../support/images.js";
import { generateKey } from "../support/keys.js";
import { type KojiBuild, kojiHub } from "../support/koji.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startRegistry } from "../support/registry.js";
import { buildRpm, signRpm, splitRpm } from "../support/rpm.js";
import { load } from "./load.js";

const md5 = (content: string | Buffer) => createHash("md5").update(content).digest("hex");

const key = await generateKey();
const KEY = key.fingerprint.slice(-8);
const UNSIGNED = buildRpm({ name: "anvil", release: "1+b2", arch: "noarch" });
const SIGNED = await signRpm(UNSIGNED, key.privateKey);
const NAME = "anvil-1.0-1+b2.noarch.rpm";
const RPM = `rpm=${encodeURIComponent(NAME)}`;
const DIR = "packages/anvil/1.0/1+b2";
const SIGNED_PATH = `${DIR}/data/signed/${KEY}/noarch/${NAME}`;
const MODULE = `document: modulemd
version: 2
data:
  {name: forge, stream: 1.10, version: 9007199254740993, context: 00000000, arch: noarch,
   summary: s, description: d, license: {module: [MIT]}}
`;

const { header, payload } = splitRpm(UNSIGNED);
const ANVIL: KojiBuild = {
  name: "anvil",
  version: "1.0",
  release: "1+b2",
  rpms: [{ size: UNSIGNED.length, payloadhash: md5(Buffer.concat([header, payload])) }],
};
const FORGE: KojiBuild = {
  name: "forge",
  version: "1.10",
  release: "1",
  volume_name: "old",
  archives: [
    { btype: "module", filename: "modulemd.noarch.txt", size: MODULE.length, checksum: md5(MODULE) },
    { btype: "module", filename: "modulemd.src.txt" },
  ],
};
const MODULE_PATH = "vol/old/packages/forge/1.10/1/files/module/modulemd.noarch.txt";
const FILES = {
  [`${DIR}/noarch/${NAME}`]: UNSIGNED,
  [SIGNED_PATH]: SIGNED,
  [`${DIR}/data/signed/beta,gold/noarch/${NAME}`]: SIGNED,
  [MODULE_PATH]: MODULE,
  [MODULE_PATH.replace("noarch", "src")]: "data: {}",
};

async function setUp(builds = [ANVIL, FORGE], files: Record<string, string | Buffer> = FILES) {
  const [hub, cwd] = [await kojiHub(builds, { ...files }), tempDir()];
  const env: Record<string, string> = { XDG_CACHE_HOME: cwd };
  const source = (query: string) => `koji:${hub.url}?basedir=${cwd}/mount&topurl=${hub.topurl}&${query}`;
  const ignore = async () => {};
  const context = {
    env,
    cwd,
    signal: new AbortController().signal,
    warn: ignore,
    problem: ignore,
    attach: ignore,
  };
  const settings = { url: hub.url, topurl: hub.topurl, basedir: "mount", retry: { firstDelay: 0 } };
  return {
    hub,
    cwd,
    env,
    source,
    cache: join(cwd, "pubhouse/koji"),
    read: (query: string) => load(cwd, [source(query)], { env }),
    items: (request: KojiRequest, more: Partial<KojiSettings> = {}, onlyLists = false) =>
      kojiItems({ ...settings, ...more }, request, { ...context, onlyLists }),
  };
}

test("pushes a signed RPM and a module with no mount, and downloads nothing twice", async () => {
  const { hub, env, source } = await setUp();
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, env);
  const url = source(
    `${RPM}&signing_key=${KEY}&module_build=forge-1.10-1&module_filter_filename=modulemd.noarch.txt&dest=os`,
  );
  await pubhouse.json("plan", url);
  await pubhouse.json("push", url);
  expect(hub.downloads.toSorted()).toEqual([SIGNED_PATH, MODULE_PATH]);
  const published = JSON.stringify(await snapshot(await pubhouse.serve(), "os"));
  expect(published).toContain(createHash("sha256").update(SIGNED).digest("hex"));
});

test("trap 18: an RPM that koji lacks fails a push by name, and is still listed", async () => {
  const { env, source, items } = await setUp();
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, env);
  const { code, stderr } = await pubhouse.run(
    "push",
    source(`${RPM},no-1-1.noarch.rpm&signing_key=AA,BB&dest=os`),
  );
  expect(code).toBe(3);
  expect(stderr).toMatch(/RPM not found in koji: anvil-1.0-1\+b2.noarch.rpm.*key AA.*key BB/);
  expect(stderr).toContain("RPM not found in koji: no-1-1.noarch.rpm");
  expect(stderr).not.toMatch(/unsigned/i);
  expect(await items({ rpms: ["7"] }, {}, true)).toMatchObject([{ type: "missing-rpm", name: "7" }]);
});

test("trap 7: the first key with a copy wins, in lower case in the path and upper case in the item", async () => {
  const { cwd, hub, read } = await setUp();
  writeTree(FILES, join(cwd, "mount"));
  const { items } = await read(`rpm=1000&signing_key=${KEY.toUpperCase()},`);
  expect(items).toMatchObject([
    {
      name: NAME,
      src: join(cwd, "mount", SIGNED_PATH),
      signingKey: KEY.toUpperCase(),
      build: "anvil-1.0-1+b2",
    },
  ]);
  expect(hub.downloads).toEqual([]);
  const [unsigned] = (await read("rpm=1000&signing_key=absent,")).items;
  expect(unsigned?.src).toBe(join(cwd, "mount", DIR, "noarch", NAME));
});

test("trap 1: a plus must be escaped, in names and in key aliases", async () => {
  const { read } = await setUp();
  expect((await read(`${RPM}&signing_key=beta%2Bgold`)).items).toMatchObject([
    { signingKey: KEY.toUpperCase() },
  ]);
  expect((await read(`rpm=${NAME}`)).problems).toEqual([expect.stringContaining('write "+" as "%2B"')]);
});

test("trap 4: a module's name keeps its stream and version as written", async () => {
  const { read } = await setUp();
  expect((await read("module_build=2&dest=os")).listed).toEqual([
    "modulemd os forge:1.10:9007199254740993:00000000:noarch",
    "modulemd-source os modulemd.src.txt",
  ]);
});

test("calls go in batches, and each build is asked for once", async () => {
  const { hub, env, items } = await setUp([{ ...ANVIL, rpms: ["a", "b", "c"].map((name) => ({ name })) }]);
  env.PUSHSOURCE_KOJI_BATCH_SIZE = "2";
  await items({ rpms: ["1000", "1001", "1002", "1000"] }, { threads: 1 }, true);
  expect(hub.batches).toEqual([["getRPM", "getRPM"], ["getRPM"], ["getBuild"]]);
});

test.each([
  [
    "module_build=no-1-1&vmi_build=9",
    /Module build not found in koji: no-1-1.*image build not found in koji: 9/s,
  ],
  ["container_build=1", /anvil-1.0-1\+b2 is not recognized as a container/],
  ["vmi_build=1", /not recognized as a virtual machine/],
  ["threads=0", /"threads" cannot be 0/],
  [`${RPM}&signing_key=..`, /"\.\." as one part of a path/],
])("%s is refused", async (query, message) => {
  const { read } = await setUp();
  expect((await read(query)).problems.join("\n")).toMatch(message);
});

test("a build that is not complete is refused, and does not pass for an empty one", async () => {
  const { read } = await setUp([
    { ...FORGE, state: 2, archives: [] },
    { ...FORGE, release: "2", state: 0, archives: [] },
  ]);
  expect((await read("module_build=1,2")).problems.join("\n")).toMatch(
    /forge-1.10-1 is in the state DELETED.*forge-1.10-2 is in the state BUILDING/s,
  );
});

test("with neither a mount nor a topurl, a push says so and a listing gives the paths", async () => {
  const { cwd, items } = await setUp();
  await expect(items({ rpms: [NAME] }, { topurl: undefined })).rejects.toThrow(
    /mount does not exist.*no "topurl"/,
  );
  expect(await items({ rpms: [NAME] }, { topurl: undefined }, true)).toMatchObject([
    { src: join(cwd, "mount", DIR, "noarch", NAME) },
  ]);
});

test("waits for the first key's copy to appear on the mount", async () => {
  const { cwd, env, hub, items } = await setUp();
  const mount = writeTree({ [`${DIR}/noarch/${NAME}`]: UNSIGNED }, join(cwd, "mount"));
  Object.assign(env, { PUSHSOURCE_SRC_POLL_TIMEOUT: "60", PUSHSOURCE_SRC_POLL_RATE: "0.01" });
  const found = items({ rpms: [NAME], signingKeys: [KEY, ""] }, { topurl: undefined });
  await expect.poll(() => hub.batches, { timeout: 10_000 }).toHaveLength(2);
  writeTree(FILES, mount);
  expect(await found).toMatchObject([{ src: join(mount, SIGNED_PATH) }]);
});

const fault = { faultCode: 1014, faultString: "database outage" };
const MISHAPS: Record<string, (response: ServerResponse, reply: string) => void> = {
  "half a reply": (response, reply) => response.end(reply.slice(0, reply.length / 2)),
  "a cut connection": (response) => response.destroy(),
  "a 503": (response) => response.writeHead(503).end(),
  "a fault": (response) => response.end(writeResponse({ fault })),
  "a fault in a batch": (response) => response.end(writeResponse({ value: [fault] })),
  "too few answers": (response) => response.end(writeResponse({ value: [] })),
  "a record with no name": (response) => response.end(writeResponse({ value: [[{ id: 1 }]] })),
};

test.each(Object.entries(MISHAPS))("%s is retried, but only five times", async (_name, mishap) => {
  const { hub, items } = await setUp();
  hub.mishaps.push(...Array(9).fill(mishap));
  await expect(items({ rpms: [NAME] })).rejects.toThrow(`Communication error with koji at ${hub.url}`);
  expect(hub.mishaps).toHaveLength(4);
  expect(await items({ rpms: [NAME] })).toMatchObject([{ type: "rpm" }]);
});

test("a hub that stays silent is asked again", async () => {
  const { hub, items } = await setUp();
  hub.mishaps.push(() => {});
  expect(await items({ rpms: [NAME] }, { timeout: 1 })).toMatchObject([{ type: "rpm" }]);
});

test("a download that differs from what the hub says is never kept", async () => {
  const { hub, cache, items } = await setUp();
  hub.files[SIGNED_PATH] = Buffer.concat([SIGNED, Buffer.of(0)]);
  await expect(items({ rpms: [NAME], signingKeys: [KEY] })).rejects.toThrow(
    /its md5 is \w+, but the hub says/,
  );
  for (const content of [MODULE.slice(1), `${MODULE}\n`]) {
    hub.files[MODULE_PATH] = content;
    await expect(items({ moduleBuilds: ["2"] })).rejects.toThrow(/bytes.* the hub says/);
  }
  expect(readdirSync(cache)).toEqual([]);
});

test("a name from the hub cannot lead out of the cache", async () => {
  const { hub, items } = await setUp([{ ...FORGE, archives: [{ btype: "module", filename: "../../x" }] }]);
  await expect(items({ moduleBuilds: ["1"] })).rejects.toThrow("which is refused");
  expect(hub.downloads).toEqual([]);
});

test("what has not been used for 30 days leaves the cache", async () => {
  const { items } = await setUp();
  const paths = (await items({ rpms: [NAME], moduleBuilds: ["2"] })).map(({ src = "" }) => src);
  const longAgo = new Date(Date.now() - 31 * 24 * 3600 * 1000);
  for (const path of paths) utimesSync(dirname(path), longAgo, longAgo);
  await items({ rpms: [NAME] });
  expect(paths.map(existsSync)).toEqual([false, false, true]);
});

function containerBuild(place: string, list: string, digests: string[], Labels = {}): KojiBuild {
  const index = {
    pull: [`${place}:1`, `${place}@${list}`],
    digests: { [MEDIA.dockerList]: list },
    unique_tags: ["u"],
  };
  const archives = digests.map((digest, at) => ({
    btype: "image",
    type_name: "tar",
    filename: `${at}.tar.gz`,
    extra: {
      image: { arch: "aarch64" },
      docker: {
        repositories: [`${place}@${digest}`],
        digests: { [MEDIA.dockerManifest]: digest },
        config: { config: { Labels } },
      },
    },
  }));
  return {
    name: "app",
    version: "1",
    release: "1",
    archives,
    extra: { image: { index, media_types: [MEDIA.dockerList] } },
  };
}

test("a container build is pushed as its manifest list, by digest", async () => {
  const [from, to] = [await startRegistry(), await startRegistry()];
  const images = ["amd64", "arm64"].map((arch) => buildImage({ arch, docker: true }));
  const list = buildIndex(images);
  seed(from, "app", undefined, list);
  const { source } = await setUp([
    containerBuild(
      `${from.host}/app`,
      list.digest,
      images.map(({ digest }) => digest),
    ),
  ]);
  await new Pubhouse().json("push", source("container_build=app-1-1&dest=acme/app:1"), "--registry", to.host);
  expect(to.tags("acme/app")).toEqual({ 1: list.digest });
});

test("a bundle is known by its labels", async () => {
  const labels = { "com.redhat.delivery.operator.bundle": "true" };
  const { items } = await setUp([
    containerBuild("r.example:5000/app", "sha256:a", ["sha256:b"], { ...labels, other: "x" }),
  ]);
  const [item] = await items({ containerBuilds: ["1"] });
  expect(item).toMatchObject({
    arch: "arm64",
    pullInfo: { tagSpecs: [{ registry: "r.example:5000", tag: "u" }] },
  });
  expect(item).toEqual(expect.objectContaining({ labels, bundle: {} }));
});

const VM = {
  name: "acme-os-ec2",
  version: "9.1",
  release: "3",
  completion_time: "2026-01-02 03:04:05",
  extra: { typeinfo: { image: { arch: "x86_64" } } },
};

test("a VM image is downloaded for a push, but not for a listing", async () => {
  const extra = { image: { arch: "x86_64", boot_mode: "uefi" } };
  const archives = [
    { btype: "image", type_name: "raw-xz", filename: "os.raw.xz", checksum: md5("disk"), extra },
  ];
  const { hub, items } = await setUp([{ ...VM, archives }], {
    "packages/acme-os-ec2/9.1/3/images/os.raw.xz": "disk",
  });
  expect(await items({ vmiBuilds: ["1"] }, {}, true)).toMatchObject([
    {
      type: "ami",
      bootMode: "uefi",
      md5sum: md5("disk"),
      release: { product: "ACME-OS", date: "20260102", respin: 3 },
    },
  ]);
  expect(hub.downloads).toEqual([]);
  const [item] = await items({ vmiBuilds: ["1"] });
  expect(readFileSync(item?.src ?? "", "utf8")).toBe("disk");
});

test("a CoreOS build gives an AMI for each region, and a VHD", async () => {
  const meta = {
    name: "coreos",
    summary: "CoreOS",
    amis: [{ name: "eu-west-1", hvm: "ami-1" }],
    azure: { url: "https://blobs.example/os.vhd" },
    "coreos-assembler.container-config-git": { branch: "release-4.10" },
  };
  const { items } = await setUp([{ ...VM, archives: [{ btype: "image", filename: "meta.json" }] }], {
    "packages/acme-os-ec2/9.1/3/images/meta.json": JSON.stringify(meta),
  });
  expect(await items({ vmiBuilds: ["1"] })).toMatchObject([
    { type: "ami", region: "eu-west-1", src: "ami-1", release: { product: "ACME", version: "4.10" } },
    { type: "vhd", src: meta.azure.url, marketplaceName: "azure" },
  ]);
});
