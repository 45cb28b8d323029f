import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildRpm } from "../../support/rpm.js";
import { int64, string, translated } from "../../support/rpm-header.js";
import { render, scan } from "../../support/rpm-scan.js";
import { xmlFields } from "../../support/xml-fields.js";

describe("control bytes", () => {
  test("are dropped from a changelog, with one warning that names package and field", () => {
    const rpm = buildRpm({ name: "a", changelog: [{ text: "- \x1b[1mbold" }, { text: "- \x07bell" }] });
    expect(xmlFields(render(rpm).other).slice(2)).toEqual([
      expect.stringMatching(/: - bell$/),
      expect.stringMatching(/: - \[1mbold$/),
    ]);
    expect(scan(rpm).warnings).toMatchObject([
      {
        file: "a.rpm",
        message: expect.stringMatching(/a-0:1\.0-1\.noarch has control characters in its changelog/),
      },
    ]);
  });

  test.each([
    ["provides", { provides: ["x\x02y"] }],
    ["requires", { requires: ["x = 1\x02"] }],
    ["supplements", { supplements: ["x\x02"] }],
    ["file list", { files: { "/x\x02/y": "" } }],
    ["URL", { tags: { 1020: string("https://example.com/\x02") } }],
  ])("in the %s refuse the package by name", (field, spec) => {
    const message = new RegExp(`a-0:1.0-1.noarch has a control character in its ${field}: ".*\\\\u0002`);
    expect(() => scan(buildRpm({ name: "a", ...spec }))).toThrow(message);
  });
});

describe("bytes that are not UTF-8", () => {
  const latin1 = (text: string) => Buffer.from(text, "latin1");

  test("are read as Latin-1, and the good text around them is kept", () => {
    const description = Buffer.concat([latin1("café\x9b © "), Buffer.from("žluť 😀")]);
    const changelog = [{ text: latin1("- naïve") }, { text: "- naïve too" }];
    const scanned = scan(buildRpm({ name: "a", description, changelog }));
    expect(scanned.package.description).toBe("café © žluť 😀");
    expect(scanned.package.changelog.map((entry) => entry.text)).toEqual(["- naïve", "- naïve too"]);
    expect(scanned.warnings.map((warning) => /in its (\w+)/.exec(warning.message)?.[1])).toEqual([
      "description",
      "changelog",
    ]);
    expect(Buffer.from(scanned.header).includes(description)).toBe(true);
  });

  test("never turn into replacement characters or vanish", () => {
    fc.assert(
      fc.property(fc.uint8Array({ min: 0xa0, minLength: 1 }), (bytes) => {
        const { package: pkg, warnings } = scan(buildRpm({ name: "a", summary: Buffer.from(bytes) }));
        expect(pkg.summary).toMatch(/^[^\ufffd]+$/);
        expect(warnings.length).toBe(isUtf8(bytes) ? 0 : 1);
      }),
    );
  });
});

test("sizes of 5 GiB in the 64-bit tags are exact", () => {
  const size = 5 * 2 ** 30;
  const tags = { 1009: undefined, 5009: int64([size]) };
  const rpm = buildRpm({ name: "a", tags, signatureTags: { 1007: undefined, 271: int64([size + 1]) } });
  expect(render(rpm).primary).toContain('installed="5368709120" archive="5368709121"');
});

test("a source package is src, whatever its arch tag says", () => {
  const expected = { arch: "src", isSource: true, sourceRpm: "" };
  const spec = { name: "a", arch: "x86_64", source: true, files: { "a.spec": "" } };
  expect(scan(buildRpm(spec)).package).toMatchObject(expected);
  expect(scan(buildRpm({ ...spec, format3: true, tags: { 1106: undefined } })).package).toMatchObject(
    expected,
  );
});

test("a binary package that names no source package stays binary", () => {
  const rpm = buildRpm({ name: "a", files: { "/a": "" }, tags: { 1044: undefined } });
  expect(scan(rpm).package).toMatchObject({ arch: "noarch", isSource: false });
});

test("of a translated text, the untranslated one is taken", () => {
  const rpm = buildRpm({ name: "a", tags: { 1004: translated(["Cat", "Katze"]) } });
  expect(scan(rpm).package.summary).toBe("Cat");
});

test("a dependency whose epoch is not a number is left out with a warning", () => {
  const { package: pkg, warnings } = scan(buildRpm({ name: "a", conflicts: ["b = x:1", "c"] }));
  expect(pkg.dependencies.conflicts.map(({ name }) => name)).toEqual(["c"]);
  expect(warnings).toMatchObject([{ message: expect.stringMatching(/not a number in its conflicts.*"b"/) }]);
});

test.each([
  [{ name: "../../etc/a" }, /name "\.\.\/\.\.\/etc\/a", which is not safe/],
  [{ name: ".a" }, /name "\.a", which is not safe/],
  [{ name: "a\nb" }, /name "a\\nb", which is not safe/],
  [{ name: "a\x1bb" }, /control character in its name/],
  [{ name: "" }, /has no name/],
  [{ name: "a", version: "1/2" }, /version "1\/2"/],
  [{ name: "a", release: "1\\2" }, /release "1\\\\2"/],
  [{ name: "a", arch: ".." }, /arch "\.\."/],
  [{ name: "é".repeat(125) }, /longer than 255 bytes/],
])("%j cannot become a file name", (spec, message) => {
  expect(() => scan(buildRpm(spec))).toThrow(message);
});
