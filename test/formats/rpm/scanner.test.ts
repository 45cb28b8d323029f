import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_HEADER_BYTES, MAX_HEADER_TAGS } from "../../../src/formats/rpm/limits.js";
import { RpmScanner } from "../../../src/formats/rpm/scanner.js";
import { InputError } from "../../../src/task/errors.js";
import { buildRpm, splitRpm, withSignatureTags } from "../../support/rpm.js";
import { int16, int32, int64, string, strings } from "../../support/rpm-header.js";
import { flipped, render, scan } from "../../support/rpm-scan.js";
import { xmlFields } from "../../support/xml-fields.js";

const spec = {
  name: "a",
  requires: ["b >= 1:2-3"],
  files: { "/usr/bin/a": "one", "/etc/a": "two" },
  changelog: [{ text: "- First" }],
};
const rpm = buildRpm(spec);
const { header, payload } = splitRpm(rpm);
const headerStart = rpm.length - payload.length - header.length;

test("chunks of any size, in a buffer that is reused, give the same result", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 300 }), (size) => {
      const scanner = new RpmScanner("a.rpm");
      const buffer = Buffer.alloc(size);
      for (let at = 0; at < rpm.length; at += size) {
        scanner.update(buffer.subarray(0, rpm.copy(buffer, 0, at)));
        buffer.fill(0xff);
      }
      expect(scanner.finish()).toEqual(scan(rpm));
    }),
    { examples: [[1]], numRuns: 30 },
  );
});

test("the result holds the exact header, and clones without dragging other memory along", () => {
  const scanned = structuredClone(scan(rpm));
  expect(scanned).toEqual(scan(rpm));
  expect(Buffer.from(scanned.header.buffer)).toEqual(header);
  expect(scanned.package.headerRange).toEqual({ start: headerStart, end: headerStart + header.length });
  expect(scanned).toMatchObject({ payloadDigestInHeader: true, signatures: [], warnings: [] });
});

test("a format 3 package gives its whole paths and is checked by MD5", () => {
  const old = buildRpm({ ...spec, format3: true });
  expect(scan(old).package.files.map((file) => file.path)).toEqual(["/etc/a", "/usr/bin/a"]);
  expect(scan(old).payloadDigestInHeader).toBe(false);
  expect(() => scan(flipped(old, -1))).toThrow(/do not match their MD5 digest/);
  expect(() => scan(flipped(old, old.indexOf("Made for")))).toThrow(/do not match their MD5 digest/);
});

describe("damage", () => {
  test("a file cut at any byte is called truncated", () => {
    for (let length = 1; length < rpm.length; length++) {
      expect(() => scan(rpm.subarray(0, length))).toThrow(/^a\.rpm: Is truncated/);
    }
  });

  test("a change to any byte of header or payload is refused", () => {
    for (let at = headerStart; at < rpm.length; at++)
      expect(() => scan(flipped(rpm, at))).toThrow(InputError);
  });

  const noHeaderDigest = withSignatureTags(rpm, { 269: undefined, 273: undefined });
  test.each([
    ["an empty file", Buffer.alloc(0), /Is empty/],
    ["a short text", Buffer.from("404\n"), /Is not an RPM/],
    ["a web page", Buffer.from("<html>".repeat(99)), /Is not an RPM/],
    ["an unknown format", flipped(rpm, 4), /lead has version 2/],
    ["trailing bytes", Buffer.concat([rpm, Buffer.from("\n")]), /extra bytes after/],
    ["a changed header", flipped(rpm, rpm.indexOf("Made for")), /header does not match its SHA256/],
    ["a changed payload", flipped(rpm, -1), /payload does not match/],
    [
      "a changed payload under a header with no digest",
      flipped(noHeaderDigest, -1),
      /payload does not match/,
    ],
    [
      "a wrong SHA-3 digest beside a right SHA-256",
      withSignatureTags(rpm, { 279: string("00") }),
      /SHA3-256/,
    ],
    ["two sizes that disagree", buildRpm({ name: "a", tags: { 5112: int64([1]) } }), /sizes disagree/],
    ["no digest", buildRpm({ name: "a", format3: true, signatureTags: { 1004: undefined } }), /no digest/],
    [
      "a number for a name",
      buildRpm({ name: "a", tags: { 1000: int32([1]) } }),
      /tag 1000 has the wrong type/,
    ],
    ["a file with no directory", buildRpm({ ...spec, tags: { 1116: int32([0, 7]) } }), /has no directory/],
    ["too few file modes", buildRpm({ ...spec, tags: { 1030: int16([0]) } }), /files differ in length/],
    ["too many flags", buildRpm({ ...spec, tags: { 1048: int32([0, 0]) } }), /requires differ in length/],
  ])("%s is refused", (_, bytes, message) => {
    expect(() => scan(bytes)).toThrow(message);
  });
});

describe("limits", () => {
  test.each([
    ["tags", 8, MAX_HEADER_TAGS],
    ["bytes", 12, MAX_HEADER_BYTES],
  ])("a header with too many %s is refused from its first 16 bytes", (what, offset, limit) => {
    for (const start of [96, headerStart]) {
      const bytes = Buffer.from(rpm.subarray(0, start + 16));
      bytes.writeUInt32BE(limit + 1, start + offset);
      expect(() => new RpmScanner("a.rpm").update(bytes)).toThrow(
        `${what} in a header; the limit is ${limit}.`,
      );
    }
  });

  test("a small header that stands for gigabytes of paths is refused", () => {
    const many = <T>(value: T) => new Array<T>(20_000).fill(value);
    const tags = {
      1116: int32(many(0)),
      1117: strings(many("f")),
      1118: strings([`/${"d".repeat(200_000)}/`]),
    };
    expect(() => scan(buildRpm({ name: "a", tags }))).toThrow(/bytes of paths and text; the limit is/);
  });

  test("a tag that claims billions of values is refused before any is read", () => {
    const tags = { 1117: { ...strings(["f"]), count: 4e9 } };
    expect(() => scan(buildRpm({ name: "a", tags }))).toThrow(/4000000000 values in one tag/);
  });
});

test("any change to the headers, even under a matching digest, gives well-formed XML or an InputError", () => {
  const edit = fc.tuple(fc.nat(headerStart + header.length - 1), fc.nat(255));
  const digestAt = rpm.indexOf(createHash("sha256").update(header).digest("hex"));
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(fc.array(fc.noBias(edit), { minLength: 1, maxLength: 6 }), (edits) => {
      const bytes = Buffer.from(rpm);
      for (const [at, value] of edits) bytes[at] = value;
      const changed = bytes.subarray(headerStart, headerStart + header.length);
      bytes.write(createHash("sha256").update(changed).digest("hex"), digestAt);
      try {
        for (const xml of Object.values(render(bytes))) xmlFields(xml);
        outcomes.add("read");
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        outcomes.add("refused");
      }
    }),
    { numRuns: 2000 },
  );
  expect([...outcomes].sort()).toEqual(["read", "refused"]);
});
