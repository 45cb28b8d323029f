import fc from "fast-check";
import { expect, test } from "vitest";
import { objectsAt, stringifyJson } from "../../src/formats/json.js";
import { makeCycloneDx } from "../../src/formats/sbom/cyclonedx.js";
import {
  type InstalledPackage,
  readApkInstalled,
  readDpkgStatus,
  readOsRelease,
  readRpmRecord,
} from "../../src/formats/sbom/installed.js";
import { forProducts, MAX_SBOM_BYTES, productsOf, readSbom } from "../../src/formats/sbom/sbom.js";
import { damaged, endsCleanly, refusals } from "../support/problems.js";
import { int32, string, writeHeader } from "../support/rpm-header.js";

const BOM =
  '{\n  "bomFormat": "CycloneDX",\n  "version": 1,\n  "properties": [{"name": "a", "value": "b"}]\n}\n';
const STATUS = `Package: libstdc++6
Status: install ok installed
Architecture: amd64
Source: gcc-12 (12.2.0-14)
Version: 1:12.2.0-14+b1
Description: a library
 Package: not-one
 .

Package: purged
Status: deinstall ok config-files
Version: 1

Package: distroless
Version: 2`;
const record = (name: string) =>
  writeHeader(
    { 1000: string(name), 1001: string("5.1"), 1002: string("9.el9"), 1003: int32([2]) },
    63,
  ).subarray(8);

function urlsOf(packages: InstalledPackage[], osRelease: string) {
  const { document } = makeCycloneDx({ digest: "d", distribution: readOsRelease(osRelease), packages });
  return objectsAt(document.components).flatMap(({ purl }) => purl ?? []);
}

test.each([
  [BOM, "cyclonedx"],
  ['{"spdxVersion": "SPDX-2.3"}', "spdx"],
  ['{"@context": "https://spdx.org/rdf/3.0.1/spdx-context.jsonld"}', "spdx"],
])("the format is told by the content", (text, format) => {
  expect(readSbom(text, "f").format).toBe(format);
});

test.each([
  ["f:3: The JSON is broken", BOM.replace("1,", "one,")],
  ["f:4: The JSON is broken", BOM.replace("1,", "1")],
  ["f:2: The JSON is broken", '{\n"bomFormat":\n'],
  ["f: Is empty", " \n"],
  ["f: Is XML", '<?xml version="1.0"?><bom/>'],
  ["f: Is SPDX in tag-value form", "## Header\nSPDXVersion: SPDX-2.3\n"],
  ["f: Is no SBOM", '{"name": "package.json"}'],
  ['f: Its "properties" are no list', '{"bomFormat": "CycloneDX", "properties": 1}'],
  ["f: The JSON is nested", `${"[".repeat(200)}${"]".repeat(200)}`],
])("a bad SBOM is refused: %s", (start, text) => {
  expect(refusals(() => readSbom(text, "f"))[0]).toContain(start);
});

test("an SBOM past the limit is refused", () => {
  expect(() => readSbom(" ".repeat(MAX_SBOM_BYTES + 1), "f")).toThrow("limit of 32 MiB");
});

test("products add up in any order, and other properties stay", () => {
  const sbom = readSbom(BOM.replace('"version"', '"incompleteness_reasons": [], "version"'), "f");
  const names = fc.array(fc.string(), { maxLength: 3 });
  fc.assert(
    fc.property(names, names, (some, more) => {
      const both = forProducts(forProducts(sbom, some), more);
      expect(stringifyJson(both)).toBe(stringifyJson(forProducts(sbom, [...more, ...some])));
      expect(new Set(productsOf(both))).toEqual(new Set([...some, ...more]));
      expect(both.document.properties).toContainEqual({ name: "a", value: "b" });
      expect(both.document).not.toHaveProperty("incompleteness_reasons");
    }),
  );
});

test("each database's packages get their distribution's URLs", () => {
  expect(urlsOf(readDpkgStatus(STATUS), 'ID=debian\nVERSION_ID="12"\n')).toEqual([
    "pkg:deb/debian/distroless@2?distro=debian-12",
    "pkg:deb/debian/libstdc%2B%2B6@1:12.2.0-14%2Bb1?arch=amd64&distro=debian-12&upstream=gcc-12%4012.2.0-14",
  ]);
  expect(urlsOf(readApkInstalled("P:musl\nV:1.2-r0\nA:aarch64\no:musl\np:so:x\n\n"), "ID='alpine'")).toEqual([
    "pkg:apk/alpine/musl@1.2-r0?arch=aarch64",
  ]);
  const rpms = ["bash", "gpg-pubkey", "bash"].flatMap((name) => readRpmRecord(record(name), "f") ?? []);
  expect(urlsOf(rpms, 'ID="rhel"\nVERSION_ID="9.4"')).toEqual([
    "pkg:rpm/redhat/bash@5.1-9.el9?distro=rhel-9.4&epoch=2",
  ]);
});

test("damaged input gives a result or a refusal", () => {
  fc.assert(fc.property(damaged(BOM), (text) => endsCleanly(() => readSbom(text, "f"))));
  fc.assert(
    fc.property(damaged(STATUS), (text) =>
      endsCleanly(() => urlsOf(readDpkgStatus(Buffer.from(text).toString()), "")),
    ),
  );
  fc.assert(
    fc.property(damaged(record("bash").toString("latin1")), (text) =>
      endsCleanly(() => readRpmRecord(Buffer.from(text, "latin1"), "f")),
    ),
  );
});
