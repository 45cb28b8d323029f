import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { parseUnitCriteria } from "../../../src/formats/criteria/criteria.js";
import { compileFilter } from "../../../src/formats/criteria/evaluate.js";
import { readBundle } from "../../../src/formats/hub/bundle.js";
import { parseJson } from "../../../src/formats/json.js";
import { parseChallenges } from "../../../src/formats/oci/challenge.js";
import { parseManifest } from "../../../src/formats/oci/manifest.js";
import { parseReference } from "../../../src/formats/oci/reference.js";
import { readManifest } from "../../../src/formats/pulp-manifest.js";
import { renderPackage } from "../../../src/formats/repodata/package-xml.js";
import {
  readChangelog,
  readFileList,
  readListedPackage,
  readPrimaryPackage,
} from "../../../src/formats/repodata/read-packages.js";
import { readRepomd } from "../../../src/formats/repodata/read-repomd.js";
import { renderRepomd } from "../../../src/formats/repodata/repomd.js";
import { RpmScanner } from "../../../src/formats/rpm/scanner.js";
import { tarEntries } from "../../../src/formats/tar/entries.js";
import { StreamBytes } from "../../../src/formats/tar/stream-bytes.js";
import { readTreeinfo } from "../../../src/formats/treeinfo.js";
import { readXml } from "../../../src/formats/xml/read.js";
import { redactSource } from "../../../src/sources/redact-source.js";
import { parseSourceUrl } from "../../../src/sources/source-url.js";
import { InputError } from "../../../src/task/errors.js";
import { buildRpm, withSignatureTags } from "../../support/rpm.js";

export interface Parser {
  samples(): Promise<(string | Buffer)[]> | (string | Buffer)[];
  parse(input: Buffer): unknown;
}

const SHA = "ab".repeat(32);
const PLACE = { sha256: SHA, size: 1, href: "Packages/a/a.rpm", time: 1 };
const SPEC = {
  name: "anvil",
  epoch: 2,
  files: { "/usr/bin/anvil": "x", "/etc/anvil": { directory: true } as const },
  requires: ["rope >= 1:2-3", "(a if b)"],
  changelog: [{ text: "- First" }],
};
// Without its digests, a changed header gets past the first check.
const NO_DIGESTS = { 269: undefined, 273: undefined, 1000: undefined, 1004: undefined };

function scan(rpm: Buffer, extent?: "headers") {
  const scanner = new RpmScanner("a.rpm", extent);
  for (let at = 0; at < rpm.length; at += 700) scanner.update(rpm.subarray(at, at + 700));
  return scanner.finish();
}

async function* chunksOf(bytes: Buffer) {
  for (let at = 0; at < bytes.length; at += 300) yield bytes.subarray(at, at + 300);
}

async function tarOf(headers: object[]) {
  const pack = (await import("tar-stream")).pack();
  for (const header of headers) pack.entry(header as never, "linkname" in header ? "" : "content");
  pack.finalize();
  return buffer(pack);
}

/** A tar header's checksum would refuse nearly every change, so it is made right again. */
function withChecksums(tar: Buffer) {
  for (let at = 0; at + 512 <= tar.length; at += 512) {
    if (tar.toString("latin1", at + 257, at + 262) !== "ustar") continue;
    const block = tar.subarray(at, at + 512).fill(" ", 148, 156);
    block.write(
      `${block
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, "0")}\0`,
      148,
    );
  }
  return tar;
}

export const PARSERS: Record<string, Parser> = {
  "RPM headers": {
    samples: () => [
      ...[SPEC, { ...SPEC, format3: true }, { ...SPEC, source: true }].map((spec) =>
        withSignatureTags(buildRpm(spec), NO_DIGESTS),
      ),
    ],
    parse: (input) => renderPackage(scan(input, "headers").package, PLACE),
  },
  "signed RPMs": {
    samples: () => [readFileSync("examples/release/example-rpms/RPMS/tide-data-1.0-1.noarch.rpm")],
    parse: (input) => scan(input),
  },
  "repomd.xml": {
    samples: () => [
      renderRepomd(7, [
        {
          type: "primary",
          href: "repodata/p.xml.gz",
          sha256: SHA,
          size: 9,
          timestamp: 7,
          open: { sha256: SHA, size: 99 },
        },
      ]),
    ],
    parse: (input) => readRepomd(String(input), "repomd.xml"),
  },
  "primary, filelists and other": {
    samples() {
      const { primary, filelists, other } = renderPackage(scan(buildRpm(SPEC)).package, PLACE);
      const lists = (filelists + other).replace(/<\/?package[^>]*>|<version[^>]*>/g, "");
      return [`<metadata xmlns:rpm="r">${primary.replace("</package>", `${lists}</package>`)}</metadata>`];
    },
    parse: (input) =>
      readXml(String(input), "primary.xml", { root: "metadata" }, (element) => {
        readListedPackage(element, "primary.xml");
        renderPackage(
          { ...readPrimaryPackage(element), files: readFileList(element), changelog: readChangelog(element) },
          PLACE,
        );
      }),
  },
  PULP_MANIFEST: {
    samples: () => [`a.iso,${SHA},12\n"b,c",${SHA},0\r\n`],
    parse: (input) => readManifest(String(input), "PULP_MANIFEST"),
  },
  ".treeinfo": {
    samples: () => [
      `[general]\nfamily = Acme\nvariant = Base\nversion = 9\narch = x86_64\n[images-x86_64]\nkernel = images/vmlinuz\n[checksums]\nimages/vmlinuz = sha256:${SHA}\n`,
    ],
    parse: (input) => readTreeinfo(String(input), ".treeinfo"),
  },
  "source URLs": {
    samples: () => [
      "koji:https://me:pw@koji.example/hub?rpm=a,b&token=x%26y",
      "errata:url=https%3A%2F%2Fme%3Apw%40e.example&errata=A-1",
      "staged:/a,/b#c",
    ],
    parse: (input) => [parseSourceUrl(String(input)), redactSource(String(input))],
  },
  "image references": {
    samples: () => [`registry.example:5000/acme/app__x:1.0-a@sha256:${SHA}`, "[::1]:5000/app"],
    parse: (input) => parseReference(String(input)),
  },
  "image manifests": {
    samples: () => [
      `{"schemaVersion":2,"config":{"mediaType":"a/b","digest":"sha256:${SHA}","size":2},"layers":[{"digest":"sha256:${SHA}","size":1,"urls":["u"]}],"annotations":{"a":"b"}}`,
      `{"schemaVersion":2,"manifests":[{"digest":"sha256:${SHA}","size":1,"platform":{"os":"linux","architecture":"arm64"}}]}`,
    ],
    parse: (input) => parseManifest(input, "app:1"),
  },
  criteria: {
    samples: () => [
      '{"type_ids":["rpm"],"filters":{"unit":{"$or":[{"name":{"$regex":"^a(b|c)*[d-f]{2,3}\\\\w+$","$options":"i"}},{"size":{"$gte":1,"$nin":[2,null]}}]}},"limit":5}',
      '{"filters":{"unit":{"a.0.b":{"$elemMatch":{"c":{"$exists":true}},"$size":1,"$not":{"$in":["x"]}},"$nor":[{"d":{"$all":[1],"$ne":{"$date":"2026-01-01T00:00:00Z"}}}]}},"sort":{"unit":[["name","ascending"]]},"fields":{"unit":["name"]}}',
    ],
    parse: (input) =>
      compileFilter(parseUnitCriteria(readJson(input)).unit.filter)({
        name: "a".repeat(200),
        size: 3,
        a: [{ b: [{ c: 1 }] }],
      }),
  },
  "auth challenges": {
    samples: () => [
      'Bearer realm="https://a.example/token",service=a,scope="repository:a/b:pull,push", Basic realm="x\\"y", Negotiate YWJj==',
    ],
    parse: (input) => parseChallenges(input.toString("latin1")),
  },
  archives: {
    samples: async () => [
      await tarOf([{ name: "a/b" }, { name: "l", type: "symlink", linkname: "a/b" }]),
      await tarOf([{ name: `${"long/".repeat(60)}é` }, { name: "p", pax: { size: "7" } }]),
    ],
    async parse(input) {
      for await (const _ of tarEntries(new StreamBytes(chunksOf(withChecksums(input))), "a.tar"));
    },
  },
  "uploads to a hub": {
    samples: () => [`${SHA} 3\nabc${SHA} 0\n${SHA} 1\nx`],
    async parse(input) {
      for await (const { content } of readBundle(chunksOf(input))) for await (const _ of content);
    },
  },
};

/** The API answers bad JSON itself, before there are criteria. */
function readJson(input: Buffer) {
  try {
    return parseJson(String(input));
  } catch (error) {
    throw error instanceof SyntaxError ? new InputError({ message: error.message }) : error;
  }
}
