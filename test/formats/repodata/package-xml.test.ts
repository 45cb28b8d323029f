import { expect, test } from "vitest";
import { documentHead, documentTail, PACKAGE_DOCUMENTS } from "../../../src/formats/repodata/documents.js";
import { renderRepomd } from "../../../src/formats/repodata/repomd.js";
import { buildRpm, dependencyTags, type RpmSpec } from "../../support/rpm.js";
import { render } from "../../support/rpm-scan.js";
import { xmlFields } from "../../support/xml-fields.js";

const rendered = (spec: Partial<RpmSpec>) => render(buildRpm({ name: "a", ...spec }));

function entries(xml: string, kind: string) {
  const [element = "<none/>"] = new RegExp(`<rpm:${kind}>.*</rpm:${kind}>`, "s").exec(xml) ?? [];
  return xmlFields(element)
    .slice(1)
    .map((field) => field.replace("rpm:entry name=", ""));
}

test("a provide with an ampersand keeps its name", () => {
  expect(entries(rendered({ provides: ["font(a&b)"] }).primary, "provides")).toEqual([
    "a flags=EQ epoch=0 ver=1.0 rel=1",
    "font(a&b)",
  ]);
});

test("all four weak kinds are listed, and a rich requirement is one entry", () => {
  const weak = { recommends: ["r"], suggests: ["s"], supplements: ["u"], enhances: ["e"] };
  const { primary } = rendered({ ...weak, requires: ["(a >= 2 if b)"] });
  for (const [kind, names] of Object.entries(weak)) expect(entries(primary, kind)).toEqual(names);
  expect(entries(primary, "requires")).toEqual(["(a >= 2 if b)"]);
});

test("weak dependencies in the old tags are told apart by their strong flag", () => {
  const tags = {
    ...dependencyTags([1156, 1158, 1157], ["s", { text: "r", bits: 1 << 27 }]),
    ...dependencyTags([1159, 1161, 1160], ["e", { text: "u", bits: 1 << 27 }]),
  };
  const { primary } = rendered({ tags });
  const kinds = ["suggests", "recommends", "enhances", "supplements"];
  expect(kinds.map((kind) => entries(primary, kind))).toEqual([["s"], ["r"], ["e"], ["u"]]);
});

test("requirements that a solver does not need are left out", () => {
  const { primary } = rendered({
    provides: ["own = 1"],
    files: { "/usr/bin/a": "", "/usr/share/a": "" },
    requires: [
      ...["libc.so.6()(64bit)", "libc.so.6(GLIBC_2.14)(64bit)", "libc.so.6(GLIBC_2.4)(64bit)"],
      ...["rpmlib(FileDigests) <= 4.6.0-1", "own = 1", "own >= 1", "/usr/bin/a", "/usr/share/a", "b", "b"],
      { text: "b", bits: 1 << 9 },
    ],
  });
  expect(entries(primary, "requires")).toEqual([
    "own flags=GE epoch=0 ver=1",
    "/usr/share/a",
    "b",
    "b pre=1",
    "libc.so.6(GLIBC_2.14)(64bit)",
  ]);
});

test("filelists has every file, and primary only the commonly required ones", () => {
  const { primary, filelists } = rendered({
    files: { "/etc/a": { directory: true }, "/opt/sbin/<a>": "", "/var/a.log": { ghost: true } },
  });
  const files = (xml: string) => xmlFields(xml).filter((field) => field.startsWith("file"));
  expect(files(primary)).toEqual(["file type=dir: /etc/a", "file: /opt/sbin/<a>"]);
  expect(files(filelists)).toEqual([...files(primary), "file type=ghost: /var/a.log"]);
});

test("the ten newest changelog entries are listed oldest first, with distinct dates", () => {
  const changelog = Array.from({ length: 12 }, (_, i) => ({
    author: "Me  ",
    time: i < 3 ? 500 : 100 - i,
    text: `${i}`,
  }));
  const fields = xmlFields(rendered({ changelog }).other).slice(2);
  expect(fields).toHaveLength(10);
  expect(fields[0]).toBe("changelog author=Me date=91: 9");
  expect(fields.slice(-3)).toEqual(
    [500, 501, 502].map((date, i) => `changelog author=Me date=${date}: ${2 - i}`),
  );
});

test.each(PACKAGE_DOCUMENTS)("head, packages and tail make a whole %s document", (kind) => {
  const element = rendered({})[kind];
  expect(element).toMatch(/^<package .*<\/package>\n$/s);
  const fields = xmlFields(documentHead(kind, 2) + element + element + documentTail(kind));
  expect(fields[0]).toMatch(/ packages=2$/);
  expect(fields.filter((field) => field.startsWith("package "))).toHaveLength(2);
});

test("repomd gives the open size and checksum of compressed files only", () => {
  const record = { sha256: "aa", size: 1, timestamp: 2 };
  const xml = renderRepomd(7, [
    { ...record, type: "primary", href: "p.gz", open: { sha256: "bb", size: 3 } },
    { ...record, type: "group", href: "a&b" },
  ]);
  expect(xmlFields(xml).slice(1).join("; ")).toBe(
    "revision: 7; data type=primary; checksum type=sha256: aa; open-checksum type=sha256: bb; location href=p.gz; " +
      "timestamp: 2; size: 1; open-size: 3; data type=group; checksum type=sha256: aa; location href=a&b; timestamp: 2; size: 1",
  );
});
