import fc from "fast-check";
import { expect, test } from "vitest";
import { relativePathFault } from "../../src/formats/relative-path.js";
import { decodeText, MAX_TEXT_BYTES } from "../../src/formats/text/decode.js";
import { nearest } from "../../src/formats/text/nearest.js";
import { endsCleanly, refusals } from "../support/problems.js";

const utf32 = (text: string) =>
  Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0) ?? 0).buffer);
const ENCODERS = Object.entries({
  "UTF-8": (text: string) => Buffer.from(text),
  "UTF-16LE": (text: string) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text: string) => Buffer.from(text, "utf16le").swap16(),
  "UTF-32LE": utf32,
  "UTF-32BE": (text: string) => utf32(text).swap32(),
});
const TEXT = "id: größe\ntitle: 一番 🚀\n";

test.each(ENCODERS)("%s reads the same with any mark, line end and padding", (_, encode) => {
  const forms = [
    TEXT,
    TEXT.replaceAll("\n", "\r\n"),
    TEXT.replaceAll("\n", "\r"),
    `${TEXT}\x1a`,
    `${TEXT}\0\0\0`,
  ];
  for (const form of forms) {
    expect(decodeText(encode(form), "f")).toBe(TEXT);
    expect(decodeText(encode(`\uFEFF${form}`), "f")).toBe(TEXT);
  }
});

test.each(ENCODERS)("any text survives %s", (_, encode) => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (text) => {
      expect(decodeText(encode(`\uFEFF#${text}`), "f")).toBe(`#${text}`);
    }),
  );
});

test("an XML declaration names the encoding, unless the bytes show otherwise", () => {
  const declare = (name: string) => `<?xml version="1.0" encoding="${name}"?>`;
  expect(decodeText(Buffer.from(`${declare("windows-1252")}\x80\xe9`, "latin1"), "f")).toMatch(/>€é$/);
  expect(decodeText(Buffer.from(`${declare("UTF-16")}é`), "f")).toMatch(/>é$/);
  expect(decodeText(Buffer.from(`\uFEFF${declare("ISO-8859-1")}é`), "f")).toMatch(/>é$/);
  expect(refusals(() => decodeText(Buffer.from(declare("klingon")), "f"))[0]).toMatch(/"klingon" is unknown/);
});

test("bytes that are not in the encoding are refused with their line", () => {
  expect(refusals(() => decodeText(Buffer.from("a\r\nb\r\ncaf\xe9\r\n", "latin1"), "f"))).toEqual([
    "f:3: This line is not valid UTF-8, and another encoding would be a guess. Save the file as UTF-8.",
  ]);
  expect(refusals(() => decodeText(Buffer.from("\uFEFFa\n\ud800b", "utf16le"), "f"))[0]).toMatch(
    /^f:2: .*UTF-16/,
  );
});

test("a file over the limit is refused", () => {
  expect(refusals(() => decodeText(new Uint8Array(MAX_TEXT_BYTES + 1), "f"))[0]).toMatch(/limit of 256 MiB/);
});

test("any bytes give text or an InputError", () => {
  const bytes = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff, 0xfe)));
  fc.assert(fc.property(bytes, (list) => endsCleanly(() => decodeText(Uint8Array.from(list), "f"))));
});

test.each([
  ["rpms", "RPMS"],
  ["RMPS", "RPMS"],
  ["RPM", "RPMS"],
  ["SRPM", "SRPMS"],
  ["eratta", "ERRATA"],
  ["docs", undefined],
  ["", undefined],
])("the nearest choice to %j is %s", (word, meant) => {
  expect(nearest(word, ["SRPMS", "RPMS", "ERRATA", "ISOS"])).toBe(meant);
});

test.each([
  ["", /empty/],
  ["/etc/passwd", /absolute/],
  ["a/../../b", /lead out/],
  ["./a", /two paths/],
  ["a//b", /slash/],
  ["a/", /slash/],
  ["a\\b", /backslash/],
  ["a\nb", /control/],
  ["é".repeat(128), /255 bytes/],
  [`${"a/".repeat(512)}a`, /1024 bytes/],
])("unusable path %# is refused for its reason", (path, reason) => {
  expect(relativePathFault(path)).toMatch(reason);
});

test("odd but harmless paths are allowed", () => {
  const paths = ["a-1.0,1.txz", "..a/b..", ".hidden", "a b/c++ 🚀", "a".repeat(255)];
  expect(paths.filter(relativePathFault)).toEqual([]);
});
