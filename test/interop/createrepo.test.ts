import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  documentHead,
  PACKAGE_DOCUMENTS,
  type PackageDocument,
} from "../../src/formats/repodata/documents.js";
import { writeTree } from "../support/files.js";
import { buildRpm, dependencyTags, type RpmSpec } from "../support/rpm.js";
import { int64 } from "../support/rpm-header.js";
import { render } from "../support/rpm-scan.js";
import { xmlFields } from "../support/xml-fields.js";
import { sample } from "./support/samples.js";

const fieldsOf = (xml: string) => xmlFields(xml, ["location.href", "time.file"]);
const checksumIn = (xml: string) => /pkgid="(?:YES">)?([0-9a-f]{64})/.exec(xml)?.[1];

/** Runs createrepo_c, and gives a function that pairs its record of a package with ours. */
function createrepo(rpms: Buffer[]) {
  const dir = writeTree(Object.fromEntries(rpms.map((rpm, i) => [`${i}.rpm`, rpm])));
  const options = ["--no-database", "--simple-md-filenames", "--general-compress-type=gz"];
  execFileSync("createrepo_c", [...options, dir], { stdio: "pipe" });
  const records = new Map<string, string>();
  for (const kind of PACKAGE_DOCUMENTS) {
    const xml = gunzipSync(readFileSync(join(dir, `repodata/${kind}.xml.gz`))).toString();
    expect(xml.slice(0, xml.indexOf("<package "))).toBe(documentHead(kind, rpms.length));
    for (const [record] of xml.matchAll(/^<package .*?^<\/package>/gms))
      records.set(kind + checksumIn(record), record);
  }
  return (rpm: Buffer, kind: PackageDocument) => {
    const ours = render(rpm)[kind];
    return { ours: fieldsOf(ours), theirs: fieldsOf(records.get(kind + checksumIn(ours)) ?? "<absent/>") };
  };
}

// The one sample that shows the deliberate differences, which end this file. Its text is Latin-2.
const LATIN_2_SAMPLE = "odd-rpms/balicek-iso88592-1.1.1-1.x86_64.rpm";
const withLossesOfCreaterepo = (field: string) => field.replace("\u062e", "Ø").replace(/[\xa0-\xbf]/g, "");

function expectEqualRecords(rpms: Map<string, Buffer>) {
  const records = createrepo([...rpms.values()]);
  for (const [name, rpm] of rpms) {
    for (const kind of PACKAGE_DOCUMENTS) {
      const { ours, theirs } = records(rpm, kind);
      const comparable = name === LATIN_2_SAMPLE ? ours.map(withLossesOfCreaterepo) : ours;
      expect.soft(comparable, `${kind} of ${name}`).toEqual(theirs);
    }
  }
}

const built = (specs: RpmSpec[]) => new Map(specs.map((spec) => [JSON.stringify(spec), buildRpm(spec)]));

test("the records of every sample RPM equal createrepo_c's", () => {
  const paths = readdirSync(sample(), { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(".rpm"),
  );
  expect(paths.length).toBeGreaterThan(100);
  expectEqualRecords(new Map(paths.map((path) => [path, readFileSync(sample(path))])));
});

test("so do those of old, huge and incomplete packages", () => {
  const oldWeak = ["weak > 1", { text: "strong", bits: 1 << 27 }];
  const tags = {
    ...dependencyTags([1156, 1158, 1157], oldWeak),
    ...dependencyTags([1159, 1161, 1160], oldWeak),
  };
  expectEqualRecords(
    built([
      { name: "format3", format3: true, files: { "/usr/bin/a": "a", "/b": "b" } },
      { name: "old-source", format3: true, source: true, files: { "a.spec": "" }, tags: { 1106: undefined } },
      { name: "old-weak", tags },
      { name: "old-and-new-weak", tags, suggests: ["new"], supplements: ["new"] },
      {
        name: "huge",
        tags: { 1009: undefined, 5009: int64([5e9]) },
        signatureTags: { 1007: undefined, 271: int64([6e9]) },
      },
      {
        name: "bare",
        files: { "/a": "" },
        tags: { 1004: undefined, 1006: undefined, 1016: undefined, 1044: undefined },
      },
      { name: "spaces", summary: " a\tb ", description: "a\r\nb\n", provides: ["a\tb"] },
    ]),
  );
});

test("so do those of random dependencies, files and changelogs", () => {
  const paths = ["/etc/a", "/etc", "/usr/bin/a", "/cabin/a", "/usr/lib/sendmail", "/usr/share/a&b"];
  const libc = [
    "",
    "()(64bit)",
    "(GLIBC_2.4)",
    "(GLIBC_2.14)(64bit)",
    "(GLIBC_PRIVATE)",
    "(GLIBC_ABI_DT_RELR)(64bit)",
  ];
  const names = fc.constantFrom("a", "b", "rpmlib(X)", ...paths, ...libc.map((end) => `libc.so.6${end}`));
  const versions = fc.constantFrom(
    "",
    "",
    " = 1",
    " >= 1",
    " < 2:1-3",
    " = 1-2-3",
    " > x:1",

    " <= 1-",
  );
  const bits = fc.oneof(
    fc.constant(0),
    fc.integer({ min: 4, max: 14 }).map((bit) => 1 << bit),
  );
  const dependencies = fc.array(
    fc.record({ text: fc.tuple(names, versions).map((parts) => parts.join("")), bits }),
    { maxLength: 20, size: "max" },
  );
  const entry = fc.record({ author: fc.constantFrom("A", "A  ", " "), text: fc.constant("- x") });
  const changelog = fc
    .array(fc.tuple(entry, fc.integer({ min: 1, max: 4 })), { maxLength: 14, size: "max" })
    .map((list) =>
      list.map(([each, day]) => ({ ...each, time: day * 86_400 })).sort((a, b) => b.time - a.time),
    );
  const file = fc.constantFrom("text", { directory: true } as const, { ghost: true } as const);
  const files = fc.dictionary(fc.constantFrom(...paths), file);
  const spec = fc.record({
    provides: dependencies,
    requires: dependencies,
    obsoletes: dependencies,
    files,
    changelog,
  });
  expectEqualRecords(built(fc.sample(spec, 300).map((each, i) => ({ name: `p${i}`, ...each }))));
});

// The deliberate differences. docs/rpm.md lists the same ones.
test.each([
  {
    difference: "good UTF-8 beside a Latin-1 byte is kept",
    spec: { summary: Buffer.concat([Buffer.from("é "), Buffer.of(0xe9)]) },
    ours: ["summary: é é"],
    theirs: ["summary: Ã é"],
  },
  {
    difference: "the Latin-1 signs from 0xA0 to 0xBF are kept",
    spec: { summary: Buffer.from("© 20°", "latin1") },
    ours: ["summary: © 20°"],
    theirs: ["summary:  20"],
  },
  {
    difference: "a format 3 package that provides itself is not given a second entry",
    spec: { format3: true, provides: ["a = 1.0-1"] },
    ours: [],
    theirs: ["rpm:entry name=a flags=EQ epoch=0 ver=1.0 rel=1"],
  },
  {
    difference: "0:1 and 1 are one version when a package provides what it requires",
    spec: { provides: ["b = 1"], requires: ["b = 0:1", "c"] },
    ours: [],
    theirs: ["rpm:entry name=b flags=EQ epoch=0 ver=1"],
  },
])("unlike in createrepo_c, $difference", ({ spec, ...expected }) => {
  const rpm = buildRpm({ name: "a", ...spec });
  const { ours, theirs } = createrepo([rpm])(rpm, "primary");
  const surplus = (a: string[], b: string[]) =>
    a.filter(
      (field, i) => a.slice(0, i + 1).filter((f) => f === field).length > b.filter((f) => f === field).length,
    );
  expect({ ours: surplus(ours, theirs), theirs: surplus(theirs, ours) }).toEqual({
    ours: expected.ours,
    theirs: expected.theirs,
  });
});
