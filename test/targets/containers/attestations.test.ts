import { readFileSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { expect, test } from "vitest";
import { MadeHere } from "../../../src/clients/oci/made-here.js";
import { readBlob } from "../../../src/clients/oci/read-image.js";
import { attachmentTag, describeBlob, MEDIA, makeManifest } from "../../../src/formats/oci/manifest.js";
import type { ImageItem } from "../../../src/sources/push-item.js";
import { extendList } from "../../../src/targets/containers/lists.js";
import type { Attachment, Site } from "../../../src/targets/containers/seams.js";
import { planAttestations } from "../../../src/targets/containers/security/attestations.js";
import type { ImageSettings } from "../../../src/targets/containers/settings.js";
import { planCosignSignatures } from "../../../src/targets/containers/signing/cosign.js";
import { stageAttachments } from "../../../src/targets/containers/stage.js";
import { generateCosignKey } from "../../support/cosign-key.js";
import { tempDir, writeTree } from "../../support/files.js";
import { warningLog } from "../../support/problems.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { string, writeHeader } from "../../support/rpm-header.js";
import { withSite } from "../../support/site.js";
import { bom, DEBIAN, systemImage } from "../../support/system-image.js";

const repository = "acme/app";
const fileOf = (content: string | Buffer) => join(writeTree({ file: content }), "file");
const sbomOf = (document: object) => fileOf(JSON.stringify(document));
const newKey = () => fileOf(generateCosignKey().privateKey);
const product = (value: string) => ({ name: "product", value });

/** Writes what is due, as a commit does, and tells how many tags that changed. */
async function apply(site: Site, attachments: Attachment[]) {
  const to = site.repository(repository);
  const additions = await stageAttachments(
    site,
    attachments.filter(({ make }) => make),
  );
  for (const one of additions)
    await to.putManifest(await extendList(to, await to.manifest(one.tag), one), one.tag);
  return additions.length;
}

function withImage(
  architectures: Parameters<typeof systemImage>[0],
  body: (rig: Awaited<ReturnType<typeof rigOf>>) => Promise<void>,
) {
  return withSite(new Pubhouse(), {}, async (site) => body(await rigOf(site, architectures)));
}

async function rigOf(site: Site, architectures: Parameters<typeof systemImage>[0]) {
  const { source, digest, entries } = systemImage(architectures);
  const opened = await site.open(source);
  const { warnings, warn } = warningLog();
  const to = site.repository(repository);
  return {
    site,
    opened,
    digest,
    entries: entries as [string, string],
    warnings,
    async push(images: ImageSettings, fields: Partial<ImageItem> = {}, image = opened) {
      const item = { type: "image", name: source, source, dest: [], ...fields } as ImageItem;
      const placed = [{ item, image, repository, tags: ["1"] }];
      return apply(site, await planAttestations({ ...site, settings: { images } }, placed, warn));
    },
    async documents(subject: string, suffix: "att" | "sbom" = "att") {
      const layers = (await to.manifest(attachmentTag(subject, suffix)))?.layers ?? [];
      return Promise.all(
        layers.map(async (layer) => {
          const content = JSON.parse(String(await readBlob(to, layer, 1e6)));
          return suffix === "sbom" ? content : JSON.parse(atob(content.payload)).predicate;
        }),
      );
    },
  };
}

function rpmDatabase(schema = "create table Packages (hnum integer primary key, blob blob not null)") {
  const file = join(tempDir(), "rpmdb.sqlite");
  const db = new Libsql(file);
  db.exec(`pragma journal_mode = wal; pragma synchronous = off; ${schema}`);
  const header = writeHeader({ 1000: string("zsh"), 1001: string("5.8"), 1002: string("9.el9") }, 63);
  if (schema.includes("table"))
    db.exec(`insert into Packages values (1, x'${header.subarray(8).toString("hex")}')`);
  // Read while it is open, so that the package is only in the log.
  const files = {
    "var/lib/rpm/rpmdb.sqlite": readFileSync(file),
    "var/lib/rpm/rpmdb.sqlite-wal": readFileSync(`${file}-wal`),
  };
  db.close();
  return files;
}

test("a given SBOM gathers products, is replaced by the next, and leaves another key's alone", () =>
  withImage({ amd64: DEBIAN }, async ({ push, documents, digest, entries }) => {
    const images = { cosignKey: newKey(), generateSbom: true };
    const sbom = sbomOf(bom("one"));
    await push({ ...images, attestationKey: newKey() }, { sbom: sbomOf(bom("theirs")) });
    expect(await push(images, { sbom, productName: "B" })).toBe(1);
    expect(await push(images, { sbom, productName: "B" })).toBe(0);
    expect(await push(images)).toBe(0);

    await push(images, { productName: "A" });
    await push(images, { sbom: sbomOf(bom("two")) });
    const properties = [product("A"), product("B")];
    expect(await documents(digest)).toEqual([bom("theirs"), { ...bom("two"), properties }]);
    expect(await documents(entries[0])).toEqual([]);
  }));

test("each architecture gets a generated SBOM, the index gets them all, and layers are read once", () =>
  withImage(
    { amd64: DEBIAN, arm64: { ...rpmDatabase(), "etc/os-release": "ID=rocky" } },
    async ({ push, documents, digest, entries, opened, warnings }) => {
      const images = { cosignKey: newKey(), generateSbom: true };
      expect(await push(images)).toBe(3);
      const own = [...(await documents(entries[0])), ...(await documents(entries[1]))];
      expect(own.map(({ components }) => components[1].purl)).toEqual([
        "pkg:deb/debian/bash@5.2?distro=debian-12",
        "pkg:rpm/rocky/zsh@5.8-9.el9",
      ]);
      expect(await documents(digest)).toEqual(own);

      const withoutBlobs = { ...opened, reader: new MadeHere("empty", {}) };
      expect(await push(images, {}, withoutBlobs)).toBe(0);
      expect(await push(images, { productName: "A" }, withoutBlobs)).toBe(3);
      expect(await documents(digest)).toEqual(own.map((one) => ({ ...one, properties: [product("A")] })));
      expect(warnings).toEqual([]);
    },
  ));

test("an image with no database that can be read gets a warning", () =>
  withImage({ amd64: { app: "" }, arm64: { "var/lib/rpm/Packages": "" } }, async ({ push, warnings }) => {
    expect(await push({ cosignKey: newKey(), generateSbom: true })).toBe(0);
    expect(warnings.join()).toContain("no package database");
    expect(warnings.join()).toContain("Berkeley DB");
  }));

test("a damaged rpm database fails the plan", () =>
  withImage(
    {
      amd64: { "var/lib/rpm/rpmdb.sqlite": "x".repeat(999) },
      arm64: rpmDatabase("create view Packages as select 1"),
    },
    async ({ push }) => {
      const unreadable = { message: expect.stringContaining("rpm database cannot be read") };
      await expect(push({ generateSbom: true })).rejects.toMatchObject({
        problems: [unreadable, unreadable],
      });
    },
  ));

test("a source's attached SBOM is attested, and one in XML gets a warning", () =>
  withImage({ amd64: DEBIAN }, async ({ push, documents, digest, entries, opened, warnings }) => {
    const blobs = [JSON.stringify({ ...bom("built"), incompleteness_reasons: [] }), "<bom/>"].map((text) =>
      Buffer.from(text),
    );
    const layers = blobs.map((bytes) => describeBlob("application/vnd.cyclonedx+json", bytes));
    const attachment = makeManifest({ mediaType: MEDIA.ociManifest, config: layers[0], layers });
    const reader = new MadeHere("source", { blobs });
    reader.manifest = async (tag) => (tag === attachmentTag(entries[0], "sbom") ? attachment : undefined);

    await push({ cosignKey: newKey(), generateSbom: true }, {}, { ...opened, reader });
    expect([await documents(entries[0]), await documents(digest)]).toEqual([[bom("built")], [bom("built")]]);
    expect(warnings).toEqual([expect.stringMatching(/Is XML.*not attested/)]);
  }));

test("with no key, an SBOM is attached unsigned, with a warning", () =>
  withImage({ amd64: DEBIAN }, async ({ push, documents, digest, warnings }) => {
    await push({}, { sbom: sbomOf(bom("one")) });
    expect(warnings).toEqual([expect.stringContaining("attached unsigned")]);
    const sbom = fileOf(Buffer.from('\uFEFF{"spdxVersion":\r\n"SPDX-2.3"}', "utf16le"));
    expect([await push({}, { sbom }), await push({}, { sbom })]).toEqual([1, 0]);
    expect(await documents(digest, "sbom")).toEqual([{ spdxVersion: "SPDX-2.3" }]);
  }));

test("a bad key and a bad SBOM are reported together, once each", () =>
  withImage({ amd64: DEBIAN, arm64: DEBIAN }, async ({ push }) => {
    const [cosignKey, sbom] = [fileOf("no key"), fileOf("{\n,}")];
    await expect(push({ cosignKey, mergeArchitectures: true }, { sbom })).rejects.toMatchObject({
      problems: [{ file: cosignKey }, { file: sbom, line: 2 }],
    });
  }));

test("cosign signatures are made once for each claim and key", () =>
  withImage({ amd64: DEBIAN }, async ({ site, digest }) => {
    const sign = async (cosignKey: string, ...tags: string[]) => {
      const claims = tags.map((tag) => ({ repository, digest, reference: `example.com/acme/app:${tag}` }));
      await apply(site, await planCosignSignatures({ ...site, settings: { images: { cosignKey } } }, claims));
      return (await site.repository(repository).manifest(attachmentTag(digest, "sig")))?.layers.length;
    };
    const key = newKey();
    expect(await sign(key, "1", "1")).toBe(1);
    expect(await sign(key, "1", "2")).toBe(2);
    expect(await sign(newKey(), "1")).toBe(3);
  }));
