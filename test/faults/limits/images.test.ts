import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { layerFiles } from "../../../src/clients/oci/layer-files.js";
import { readImage } from "../../../src/clients/oci/read-image.js";
import type { ImageReader } from "../../../src/clients/oci/repository.js";
import { Catalog } from "../../../src/formats/catalog/catalog.js";
import { CONFIGS_LABEL } from "../../../src/formats/catalog/image-config.js";
import { descriptorOf, MEDIA, makeManifest } from "../../../src/formats/oci/manifest.js";
import { findCompanions } from "../../../src/targets/containers/companions.js";
import { entriesOf } from "../../../src/targets/containers/merge.js";
import { bundleFiles, configOf, readCatalog } from "../../../src/targets/containers/operators/contents.js";
import { generateSbom } from "../../../src/targets/containers/security/generate.js";
import { tempDir } from "../../support/files.js";
import { buildImage, imageOf } from "../../support/images.js";
import { type Built, imageOfLayers, tarOf } from "../../support/local-images.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { withSite } from "../../support/site.js";
import { type Limit, MIB, refusalOf, sizesFor, times } from "./sizes.js";

const site = { scratch: async () => tempDir() };
const sbomOf = ({ reader, top }: Built) =>
  withSite(new Pubhouse(), {}, (whole) => generateSbom(whole, reader, top, () => {}));

/** A tar header with no content behind it. */
function header(name: string, size: number, flag = "0", target = "") {
  const block = Buffer.alloc(512);
  block.write(name);
  block.write(size.toString(8).padStart(11, "0"), 124);
  block.write(`${" ".repeat(8)}${flag}${target}`, 148);
  let checksum = 0;
  for (let at = 0; at < 200; at++) checksum += block[at];
  block.write(`${checksum.toString(8).padStart(6, "0")}\0`, 148);
  return block;
}
const claiming = (name: string, size: number, flag?: string) =>
  imageOfLayers([header(name, size, flag)], {}, { config: { Labels: { [CONFIGS_LABEL]: "/configs" } } });
const everyFile = ({ reader, top }: Built, wants = (_path: string) => true) =>
  layerFiles(reader, top, { wants, scratch: tempDir(), maxBytes: MIB });

/** A Debian image whose config claims that size. */
async function withConfig(size: number) {
  const status = "Package: a\nStatus: install ok installed\nVersion: 1\n";
  const image = imageOfLayers([await tarOf([["var/lib/dpkg/status", status]])]);
  const fields = JSON.parse(String(image.top.bytes));
  const top = makeManifest({ ...fields, config: { ...fields.config, size } });
  return { ...image, top, manifests: [top] };
}

const numbered = (at: number, fields: object = {}) =>
  makeManifest({ mediaType: MEDIA.ociIndex, manifests: [], annotations: { at: String(at) }, ...fields });

function withManifests(count: number) {
  const children = times(count - 1, numbered);
  const top = numbered(0, { manifests: children.map((child) => descriptorOf(child)) });
  return readImage(imageOf([...children, top], []).reader, top);
}

/** Looks for the companions of an image with that many referrers. `fetched` hears of each that is read. */
function withReferrers(count: number, fetched = () => {}) {
  const image = buildImage();
  const all = times(count, (at) => numbered(at, { subject: descriptorOf(image.top) }));
  const { reader: holder } = imageOf(all, []);
  const reader: ImageReader = Object.assign(Object.create(holder), {
    referrers: async (digest: string) => (digest === image.digest ? all.map((one) => descriptorOf(one)) : []),
    manifest(reference: string) {
      fetched();
      return holder.manifest(reference);
    },
  });
  return findCompanions({ ...image, reader });
}

const LIMITS: Limit<unknown>[] = [
  ["the config of an image to merge", 16 * MIB, /16 MiB/, async (size) => entriesOf(await withConfig(size))],
  ["the config of an image for an SBOM", 16 * MIB, /16 MiB/, async (size) => sbomOf(await withConfig(size))],
  ["the config of a bundle or an index", 4 * MIB, /4 MiB/, async (size) => configOf(await withConfig(size))],
  ["an image's manifests", 1000, /limit of 1000 manifests/, (size) => withManifests(Math.min(size, 10_000))],
  ["an image's referrers", 2000, /limit of 2000 signatures/, (size) => withReferrers(Math.min(size, 6000))],
  ["an extended header", MIB, /limit of 1 MiB/, (size) => everyFile(claiming("pax", size, "x"))],
  [
    "the extended headers of one entry",
    8,
    /limit of 8 extended headers/,
    (size) => everyFile(imageOfLayers([Buffer.concat(times(size, () => header("pax", 0, "x")))])),
  ],
  ["a bundle's files", 64 * MIB, /64 MiB/, (size) => bundleFiles(site, claiming("manifests/a.yaml", size))],
  ["a catalog", 1024 * MIB, /1 GiB/, (size) => readCatalog(site, claiming("configs/a", size), "index")],
  ["package databases", 500 * MIB, /500 MiB/, (size) => sbomOf(claiming("var/lib/dpkg/status", size))],
];

test.each(LIMITS)("%s: refused above %i", async (_what, limit, refusal, attempt) => {
  expect(await refusalOf(() => attempt(limit))).not.toMatch(/limit/);
  for (const size of sizesFor(limit)) expect(await refusalOf(() => attempt(size))).toMatch(refusal);
});

test("referrers past the limit are not fetched", async () => {
  let fetches = 0;
  await refusalOf(() => withReferrers(6000, () => void fetches++));
  expect(fetches).toBeLessThan(2100);
});

test("a file of a catalog is refused above 256 MiB", async () => {
  for (const size of sizesFor(256 * MIB))
    expect(await refusalOf(() => new Catalog(new Map([["a.json", Buffer.alloc(size)]])))).toContain(
      "256 MiB",
    );
});

test("reading stops at the 100,001st file of a layer", async () => {
  // Hard links count as files, and write nothing.
  const layer = Buffer.concat(times(120_000, (at) => header(`f${at}`, 0, "1", "a")));
  let met = 0;
  expect(await refusalOf(() => everyFile(imageOfLayers([layer]), () => ++met > 0))).toContain("100000 files");
  expect(met).toBe(100_001);
});

test("a small layer that unpacks to 4 GiB is given up at 1 GiB", async () => {
  const zeros = gzipSync(Buffer.alloc(16 * MIB));
  const layer = Buffer.concat([gzipSync(header("a", 4096 * MIB)), ...times(256, () => zeros)]);
  expect(await refusalOf(() => everyFile(imageOfLayers([layer]), () => false))).toContain("limit of 1 GiB");
});
