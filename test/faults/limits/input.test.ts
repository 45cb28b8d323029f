import { join } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../../support/consumer.js";
import { writeTree } from "../../support/files.js";
import { pages, product } from "../../support/gateway.js";
import { stagedImages } from "../../support/image-release.js";
import { buildImage, buildIndex, type TestImage, writeLayout } from "../../support/images.js";
import { tarOf } from "../../support/local-images.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { buildRpm, type RpmSpec } from "../../support/rpm.js";
import { strings } from "../../support/rpm-header.js";
import { hollowSignature } from "../../support/signature-packet.js";
import { type Limit, MIB, nested, sizesFor, sparse, text, times } from "./sizes.js";

const rpm = (spec: Partial<RpmSpec>) => [writeTree({ "os/RPMS/a.rpm": buildRpm({ name: "a", ...spec }) })];
const staged = (path: string, content: string) => [writeTree({ [path]: content })];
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
const dockerArchive = async (listing: object[]) => [
  stagedImages([{ source: "docker-archive:a.tar", repository: "app", tags: ["1"] }], {
    "any/IMAGES/a.tar": await tarOf([["manifest.json", JSON.stringify(listing)]]),
  }),
];
const signed = (packets: Buffer[]) =>
  rpm({ signatureTags: { 278: strings(packets.map((packet) => packet.toString("base64"))) } });
/** A version 4 signature that proves nothing. */
function withSubpackets(count: number) {
  const area = Buffer.alloc(2 * count, Buffer.of(1, 100));
  const body = Buffer.concat([Buffer.of(4, 0, 1, 8, area.length >> 8, area.length), area, Buffer.alloc(8)]);
  return Buffer.concat([Buffer.of(0x89, body.length >> 8, body.length), body]);
}
const ofFile = (name: string) => [`file:${join(writeTree({ a: "a" }), "a")}?dest=docs&name=${name}`];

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
  [
    "a Docker archive's layers",
    1000,
    /limit of 1000 entries/,
    (size) => dockerArchive([{ Config: "c", Layers: times(size, () => "l") }]),
  ],
  [
    "a Docker archive's images",
    10_000,
    /limit of 10000 entries/,
    (size) => dockerArchive(times(size, () => ({ Config: "c" }))),
  ],
  [
    "a package's signatures",
    32,
    /signatures; the limit is 32/,
    (size) => signed(times(size, (at) => hollowSignature(String(at + 10)))),
  ],
  ["a signature's subpackets", 256, /limit of 256 subpackets/, (size) => signed([withSubpackets(size)])],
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
