import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { pages, product } from "../support/gateway.js";
import { stagedImages } from "../support/image-release.js";
import { buildImage, buildIndex, type TestImage, writeLayout } from "../support/images.js";
import { tarOf } from "../support/local-images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm, type RpmSpec } from "../support/rpm.js";

// The limits of docs/limits.md, each at its value, just above it and well above it.

const MIB = 2 ** 20;
const times = <T>(length: number, make: (at: number) => T) => Array.from({ length }, (_, at) => make(at));
const text = (length: number) => "a".repeat(length);
const nested = (depth: number, inner = "1") => '{"a":'.repeat(depth) + inner + "}".repeat(depth);
const sizesFor = (limit: number) => [limit + 1, limit * (limit >= 50_000 ? 2 : 20)];

const rpm = (spec: Partial<RpmSpec>) => [writeTree({ "os/RPMS/a.rpm": buildRpm({ name: "a", ...spec }) })];
const staged = (path: string, content: string) => [writeTree({ [path]: content })];
function sparse(path: string, size: number) {
  const dir = writeTree({ [path]: "" });
  truncateSync(join(dir, path), size);
  return dir;
}
/** An RPM's start, whose signature header claims that much. */
function claiming(tags: number, bytes: number) {
  const start = Buffer.from(buildRpm({ name: "a" }));
  start.writeUInt32BE(tags, 104);
  start.writeUInt32BE(bytes, 108);
  return [writeTree({ "os/RPMS/a.rpm": start })];
}
function layout(image: TestImage, more: object = {}) {
  const dir = stagedImages([{ source: "oci:layout", repository: "app", tags: ["1"], ...more }]);
  writeLayout(join(dir, "any/IMAGES/layout"), { 1: image });
  return dir;
}
function paddedLayout(size: number) {
  const image = buildImage();
  const bytes = Buffer.from(String(image.top.bytes).padEnd(size));
  const top = { ...image.top, bytes, digest: `sha256:${sha256(bytes)}` };
  return layout({ ...image, top, manifests: [top] });
}
const archive = async (...entries: Parameters<typeof tarOf>[0]) => [
  stagedImages([{ source: "oci-archive:a.tar", repository: "app", tags: ["1"] }], {
    "any/IMAGES/a.tar": await tarOf(entries),
  }),
];
const ofFile = (name: string) => [`file:${join(writeTree({ a: "a" }), "a")}?dest=docs&name=${name}`];

type Limit<Made> = [
  what: string,
  limit: number,
  refusal: RegExp,
  make: (size: number) => Made | Promise<Made>,
];

const OF_INPUT: Limit<string[]>[] = [
  ["an RPM header's bytes", 64 * MIB, /limit is 67108864/, (size) => claiming(1, size - 32)],
  ["an RPM header's tags", 65_535, /limit|65,?535/, (size) => claiming(size, 16)],
  [
    "dependencies of one kind",
    100_000,
    /100,?000/,
    (size) => rpm({ conflicts: times(size, (at) => `b${at}`) }),
  ],
  ["a package's file name", 255, /255/, (size) => rpm({ name: text(size - "-1.0-1.noarch.rpm".length) })],
  ["nesting in YAML", 100, /100/, (depth) => staged("os/ERRATA/a.yaml", nested(depth))],
  ["nesting in JSON", 100, /100/, (depth) => staged("os/ERRATA/a.json", nested(depth))],
  [
    "nesting in XML",
    100,
    /100/,
    (depth) =>
      staged("os/COMPS/c.xml", `<comps>${"<a>".repeat(depth - 1)}${"</a>".repeat(depth - 1)}</comps>`),
  ],
  [
    "text that aliases expand to",
    16,
    /aliases/,
    (uses) => staged("os/ERRATA/a.yaml", `a: &a ${text(999_990)}\nb: [${times(uses, () => "*a")}]`),
  ],
  [
    "a path in a repository",
    1024,
    /1,?024/,
    (size) => ofFile(times(size, (at) => (at % 100 === 50 ? "/" : "a")).join("")),
  ],
  ["a part of that path", 255, /255/, (size) => ofFile(text(size))],
  ["a repository's id", 200, /200/, (size) => staged(`${text(Math.min(size, 255))}/FILES/a`, "a")],
  ["a name on a download page", 1000, /1,?000/, (size) => [pages([product("create", { name: text(size) })])]],
  [
    "nested image indexes",
    4,
    /4 (levels|deep)/,
    (depth) => [layout(times(depth, () => 0).reduce((image) => buildIndex([image]), buildImage()))],
  ],
  ["an image's manifest", 4, /4 MiB/, (mib) => [paddedLayout(mib * MIB)]],
  ["an archive entry's name", 4096, /4,?096/, (size) => archive([text(size), ""])],
];

test.each(OF_INPUT)("%s: refused above %i", async (_what, limit, refusal, make) => {
  const plan = async (size: number) => new Pubhouse().run("plan", ...(await make(size)), "--allow-unsigned");
  const said = (stderr: string) => (/^error:.*/ms.exec(stderr)?.[0] ?? "").replace(/pubhouse-test-\w+/g, "");
  expect(said((await plan(limit)).stderr)).not.toMatch(refusal);
  for (const size of sizesFor(limit)) {
    const { code, stderr } = await plan(size);
    expect([size, code, said(stderr).slice(-600)]).toEqual([size, 3, expect.stringMatching(refusal)]);
  }
});

// At its limit each of these would be read whole.
const OF_LARGE_FILES: Limit<string[]>[] = [
  ["a text file", 256 * MIB, /256 MiB/, (size) => [sparse("os/ERRATA/a.yaml", size)]],
  [
    "a key file",
    16 * MIB,
    /16 MiB|too large/,
    (size) => [...rpm({}), "--trusted-key", join(sparse("key", size), "key")],
  ],
  [
    "an SBOM",
    32 * MIB,
    /32 MiB/,
    (size) => [layout(buildImage(), { sbom: join(sparse("s.json", size), "s.json") })],
  ],
];

test.each(OF_LARGE_FILES)("%s: refused above %i bytes, unread", async (_what, limit, refusal, make) => {
  for (const size of [limit + 1, 2 ** 40])
    expect(await new Pubhouse().run("plan", ...(await make(size)), "--allow-unsigned")).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(refusal),
    });
});

type Call = [path: string, body: string | object, method?: string];

const PULP = "/pulp/api/v2";
const search = (criteria: object): Call => [`${PULP}/repositories/search/`, { criteria }];
const padded = (size: number) => `{}${" ".repeat(size - 2)}`;
const upload = (paths: string[]): Call => [
  "/api/hub/v1/jobs",
  {
    command: "push",
    sources: ["upload:0"],
    uploads: [{ name: "d", files: paths.map((path) => ({ path, sha256: sha256(""), size: 0 })) }],
  },
];

const OF_THE_APIS: Limit<Call>[] = [
  ["a JSON body", 32 * MIB, /32 MiB/, (size) => [`${PULP}/repositories/search/`, padded(size)]],
  ["nesting in a body", 100, /100/, (depth) => [`${PULP}/repositories/search/`, nested(depth)]],
  [
    "nesting in notes",
    80,
    /80|more than 100 deep/,
    (depth) => [`${PULP}/repositories/`, `{"id": "a", "notes": ${nested(depth)}}`],
  ],
  [
    "conditions in a filter, with the clause that joins them",
    100_000,
    /100,?000/,
    (size) => search({ filters: Object.fromEntries(times(size - 1, (at) => [`f${at}`, 1])) }),
  ],
  ["a regular expression", 32_764, /32,?764/, (size) => search({ filters: { id: { $regex: text(size) } } })],
  ["sort fields", 32, /32 /, (size) => search({ sort: times(size, (at) => [`f${at}`, 1]) })],
  ["names in fields", 1000, /1,?000/, (size) => search({ fields: times(size, (at) => `f${at}`) })],
  ["a field's name", 1000, /1,?000/, (size) => search({ filters: { [text(size)]: 1 } })],
  ["a login", 200, /200/, (size) => [`${PULP}/users/`, { login: text(size) }]],
  ["a password", 1024, /1,?024/, (size) => [`${PULP}/users/`, { login: `u${size}`, password: text(size) }]],
  [
    "a resource's path",
    1000,
    /1,?000/,
    (size) => [
      `${PULP}/permissions/actions/grant_to_user/`,
      { login: "admin", resource: `/${text(size - 2)}/`, operations: ["READ"] },
    ],
  ],
  [
    "a gateway's body",
    MIB,
    /1 MiB|too large/,
    (size) => ["/content-gateway/rest/admin/products/", padded(size), "PUT"],
  ],
  [
    "a name at the gateway",
    2000,
    /2,?000/,
    (size) => [
      "/content-gateway/rest/admin/products/",
      { name: text(size), productCode: "a", eloquaCode: "a" },
      "PUT",
    ],
  ],
  ["a job", 64 * MIB, /64 MiB/, (size) => ["/api/hub/v1/jobs", padded(size)]],
  ["another body for the hub", 64 * 1024, /64 KiB/, (size) => ["/api/hub/v1/tokens", padded(size)]],
  [
    "a job's sources",
    100,
    /100/,
    (size) => ["/api/hub/v1/jobs", { command: "push", sources: times(size, () => "a") }],
  ],
  ["the depth of an upload", 32, /32 /, (depth) => upload([times(depth, () => "a").join("/")])],
  ["the files of an upload", 200_000, /200,?000/, (size) => upload(times(size, (at) => `f${at}`))],
];

test.each(OF_THE_APIS)("%s: refused above %i", async (_what, limit, refusal, make) => {
  const api = await startApi();
  const send = async (size: number) => {
    const [path, body, method = "POST"] = await make(size);
    const headers = { ...api.headers, "content-type": "application/json" };
    const response = await fetch(api.url + path, {
      method,
      headers,
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    return {
      size,
      status: response.status,
      said: (await response.text()).replace(/"(_?id|\$oid)": ?"\w+"|f\d+|u\d+/g, ""),
    };
  };
  const atLimit = await send(limit);
  expect(atLimit.status >= 400 && refusal.test(atLimit.said), atLimit.said.slice(0, 300)).toBe(false);
  for (const size of sizesFor(limit)) {
    const { status, said } = await send(size);
    expect([size, [400, 413, 422].includes(status), refusal.test(said)], said.slice(0, 300)).toEqual([
      size,
      true,
      true,
    ]);
  }
});
