import fc from "fast-check";
import { expect, test } from "vitest";
import { parseConstraint } from "../../src/formats/mappings/constraint.js";
import { readContent } from "../../src/formats/mappings/content.js";
import { formatConstraint } from "../../src/formats/mappings/mapping.js";
import { readLegacyEntry, readMapping } from "../../src/formats/mappings/read.js";
import { fileNameOf, renderMapping } from "../../src/formats/mappings/write.js";
import { type Problem, problemsOf } from "../../src/task/errors.js";

const SEEDED = { seed: 6, numRuns: 100 };
const json = (value: unknown) => JSON.stringify(value, null, 2);
const read = (text: string, warnings: Problem[] = []) =>
  readMapping(text, "m.json", (one) => warnings.push(one));

function faults(text: string) {
  try {
    read(text);
    return [];
  } catch (error) {
    return problemsOf(error);
  }
}

const constraint = fc.record({
  expression: fc.stringMatching(/^!?[a-z]{1,4}(:(hard|soft|[a-z: ]{0,5}))?$/),
  mandatory: fc.boolean(),
});

test.each([
  ["env:dev", "env:dev", true],
  ["!env:prod:soft", "!env:prod", false],
  ["nsx:hard", "nsx", true],
  ["disk:hard:soft", "disk:hard", false],
  ["env:", "env:", true],
])("the constraint %s is read", (text, expression, mandatory) => {
  expect(parseConstraint(text)).toEqual({ expression, mandatory });
});

test.each(["", "!", ":hard", ":dev", "!!a", "! a", "env:dev:sotf", "a\nb"])("%j is no constraint", (text) => {
  expect(parseConstraint(text)).toBeUndefined();
});

test("any constraint reads back as it was written", () => {
  fc.assert(
    fc.property(constraint, (one) => void expect(parseConstraint(formatConstraint(one))).toEqual(one)),
    SEEDED,
  );
});

test("any mapping reads back as it was written, and has a safe file name", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string(),
    fc.constantFrom("null", "1.10", "a\r\n b\t", "\u0085\u2028\ufeff\u007f"),
  );
  const name = text.filter((one) => /\S/.test(one));
  const choice = { image: name, constraints: fc.array(constraint, { maxLength: 3 }), script: text };
  const mapping = fc.record({
    name,
    default: fc.record(choice),
    regions: fc.uniqueArray(fc.record({ name, ...choice }), { selector: (one) => one.name, maxLength: 3 }),
    ignoredRegions: fc.uniqueArray(name, { maxLength: 2 }),
  });
  fc.assert(
    fc.property(mapping, (one) => {
      expect(renderMapping(read(renderMapping(one)))).toBe(renderMapping(one));
      expect(fileNameOf(one.name)).toMatch(/^[a-z0-9][a-z0-9-]{0,110}\.json$/);
    }),
    SEEDED,
  );
});

test("names that a slug cannot spell get files of their own", () => {
  expect(["Büro / Linux 9", "../../x"].map(fileNameOf)).toEqual(["buro-linux-9.json", "x.json"]);
  expect(fileNameOf("Образ 1")).not.toBe(fileNameOf("Шаблон 1"));
  expect(fileNameOf("NUL")).toMatch(/^nul-\w{8}\.json$/);
});

test("an override inherits what it omits, and clears what it empties", () => {
  const base = { image: "base", constraints: ["nsx"], script: "run" };
  const regions = [
    { name: "a", image: "own" },
    { name: "b", constraints: [], script: "" },
  ];
  const warnings: Problem[] = [];
  expect(
    read(json({ name: "M", default: base, regions, ignoredRegions: ["b"] }), warnings).regions,
  ).toMatchObject([
    { image: "own", constraints: [{ expression: "nsx", mandatory: true }], script: "run" },
    { image: "base", constraints: [], script: "" },
  ]);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('"b" is both listed and ignored') }]);
});

test("all of a file's problems come together, with their lines", () => {
  const text = `{"name": "M",
    "default": {"image": "i", "constraints": [":hard"]},
    "regions": [{"name": "a"},
      {"name": "a"}],
    "ignoredRedions": []}`;
  expect(faults(text)).toMatchObject([
    { line: 2, message: expect.stringContaining('cannot be ":hard"') },
    { line: 4, message: 'The region "a" is listed twice, first on line 3.' },
    { line: 5, cure: 'Did you mean "ignoredRegions"?' },
  ]);
  expect(faults('{"name": "M", "regions": [{"name": "a"}]}')[0]?.message).toContain("has no image");
});

test.each([
  '{"name": "M", "default": "((sensitive:hunter2))"}',
  `{"name": "M", "default": "((sensitive:hunter2${"x".repeat(99)}))"}`,
  '{"name": "M", "default": {"image": "i", "constraints": ["((sensitive:hunter2:x))"]}}',
  '{"name": "M", "default": {"image": "i", "script": "((sensitive:a"hunter2))"}}',
  '{"name": "M", "default": {"image": "i", "script": "((sensitive:a","hunter2))":"b"}}',
  '{"name": "M"} "((sensitive:hunter2))"',
])("no message quotes a secret (%#)", (text) => {
  expect(faults(text)).not.toEqual([]);
  expect(json(faults(text))).not.toContain("hunter2");
});

test("a legacy entry may have nulls, and the end of an older version after it", () => {
  const warnings: Problem[] = [];
  const text = `${json({ name: 'a "}" b', externalId: null, cloudConfig: null, constraints: null })}ate": false\n}`;
  expect(readLegacyEntry(text, "e.json", (one) => warnings.push(one))).toEqual({
    name: 'a "}" b',
    cloudConfig: "",
    constraints: [],
  });
  expect(warnings).toMatchObject([{ line: 6 }]);
});

test("content.yaml shares its file, but a slip in our keys is refused", () => {
  expect(readContent("", "c")).toEqual({ file: "c" });
  expect(readContent("blueprint: [a]\nflavor-mapping:\nimage-mapping:\n", "c")).toEqual({ file: "c" });
  expect(() => readContent("image-mappings: [a]", "c")).toThrow('Did you mean "image-mapping"?');
});

test.each([" Web", "Web\u00a01", "Web\t1"])("the name %j is kept, with a warning", (name) => {
  const warnings: Problem[] = [];
  expect(read(json({ name, default: { image: "i" } }), warnings).name).toBe(name);
  expect(warnings).toMatchObject([{ line: 2 }]);
});

test("a lone backslash is not cured with quotes that JSON lacks, and shows no secret", () => {
  const problems = faults('{"name": "M", "default": {"image": "i", "script": "((sensitive:hunter\\q))"}}');
  expect(problems.map(({ cure }) => cure)).toEqual(["Double the backslash. In YAML, single quotes also do."]);
  expect(JSON.stringify(problems)).not.toContain("hunter");
});
