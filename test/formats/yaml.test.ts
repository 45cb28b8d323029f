import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import * as z from "zod";
import { MAX_YAML_DEPTH, readYaml, readYamlDocuments } from "../../src/formats/yaml/read.js";
import { validate, yamlBoolean, yamlInteger, yamlNumber } from "../../src/formats/yaml/validate.js";
import { ADVISORY_YAML } from "../support/metadata.js";
import { damaged, endsCleanly, refusals } from "../support/problems.js";

const read = (text: string) => readYaml(text, "f").value;

test.each(["1.10", "1.20", "0362525", "2024-05-13", "true", "no", "18446744073709551615", "1e3", "0x1F"])(
  "trap 3: unquoted %s is kept as written",
  (scalar) => {
    expect(read(`%YAML 1.1\n---\n${scalar}: [${scalar}]`)).toEqual({ [scalar]: [scalar] });
  },
);

test("only a plain null, tilde or nothing is null", () => {
  expect(read("a: null\nb: ~\nc:\nd: 'null'\ne: !!str null\nf: ''")).toEqual({
    a: null,
    b: null,
    c: null,
    d: "null",
    e: "null",
    f: "",
  });
  expect(read("# nothing\n")).toBeNull();
});

test("JSON may be indented with tabs", () => {
  expect(read('\t{\n\t"a":\t[\n\t\t1.10,\n\t\t"\\ud83d\\ude80\\/"\n\t]\n}')).toEqual({ a: ["1.10", "🚀/"] });
});

test("quoted text may end in column 0, as libyaml writes it", () => {
  expect(read("a:\n  b: 'text\n\n'\n  c: d\n")).toEqual({ a: { b: "text\n", c: "d" } });
});

test("an unclosed quote is reported on its own line", () => {
  expect(refusals(() => read('a: b\nc: "open\nd: e\nf: "g"\n'))[0]).toMatch(/^f:2: .*closing/);
});

test.each([
  ["a:\n  - b: 1\n\tc: 2\n", /not tabs/],
  ["a:\u00a01\nb: 2\n", /no-break/],
  ["a:\n\u00a0\u00a0b: 2\n", /no-break/],
  ["```yaml\na: 1\n```\n", /Markdown/],
  ['// note\n{\n"a": 1\n}', /comment/],
  ["title: Fix: a bug", /quotes/],
])("the slip in %j is named", (text, cure) => {
  expect(refusals(() => read(text))[0]).toMatch(cure);
});

test("merge keys yield to the mapping's own keys and to earlier merges", () => {
  expect(read("- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {x: 3, <<: [*a, *b]}")).toHaveProperty("2", {
    x: "3",
    y: "1",
    z: "2",
  });
});

test("__proto__ is an ordinary key", () => {
  const value = read("__proto__: {polluted: yes}");
  expect(Object.keys(Object(value))).toEqual(["__proto__"]);
  expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
});

test("duplicate keys and loose aliases are all reported", () => {
  expect(refusals(() => read("a: 1\na: 2\nb: *c\nd: &d [*d]"))).toEqual([
    expect.stringMatching(/^f:2: The key "a" appears twice/),
    expect.stringMatching(/^f:3: The alias \*c/),
    expect.stringMatching(/^f:4: The alias \*d/),
  ]);
});

test("aliases that multiply are refused", () => {
  const levels = Array.from({ length: 30 }, (_, n) => `- &a${n + 1} [*a${n}, *a${n}, *a${n}]`);
  expect(refusals(() => read(`- &a0 x\n${levels.join("\n")}`))).toEqual([
    expect.stringMatching(/Aliases repeat more/),
  ]);
});

test("nesting is limited, also through aliases", () => {
  const nested = (depth: number, inner = "x") => `${"[".repeat(depth)}${inner}${"]".repeat(depth)}`;
  expect(read(nested(MAX_YAML_DEPTH))).toHaveLength(1);
  for (const text of [
    nested(MAX_YAML_DEPTH + 1),
    "- ".repeat(1e5),
    `[&a ${nested(60)}, ${nested(60, "*a")}]`,
  ]) {
    expect(refusals(() => read(text))[0]).toMatch(/deeper than the limit/);
  }
});

test("each document has its own text and its lines in the file", () => {
  const text = "a: 1\n---\n# note\nb:\n  - x\n  - y: z\n...\n---\n--- {c: 3}\n";
  const documents = readYamlDocuments(text, "f");
  expect(documents.map((document) => document.text)).toEqual([
    "a: 1\n",
    "# note\nb:\n  - x\n  - y: z\n",
    " {c: 3}\n",
  ]);
  expect([["b"], ["b", 1, "y"], ["b", 0, "absent"]].map((path) => documents[1]?.lineOf(path))).toEqual([
    4, 6, 5,
  ]);
  expect(refusals(() => read(text))[0]).toMatch(/^f:4: A second YAML document/);
});

test("what YAML and JSON writers write is read back", () => {
  const data = fc.dictionary(fc.stringMatching(/^\w+$/), fc.array(fc.option(fc.string())), {
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(data, (value) => {
      expect(read(stringify(value))).toEqual(value);
      expect(read(JSON.stringify(value, null, "\t"))).toEqual(value);
    }),
  );
});

test("any text gives documents or an InputError", () => {
  fc.assert(fc.property(damaged(ADVISORY_YAML), (text) => endsCleanly(() => readYamlDocuments(text, "f"))));
});

const schema = z.strictObject({
  name: z.string(),
  kind: z.enum(["file", "image"]).optional(),
  hidden: yamlBoolean.optional(),
  order: yamlNumber.default(0),
  tags: z.union([z.string(), z.array(z.strictObject({ count: yamlInteger }))]).optional(),
});
const check = (text: string) => validate(readYaml(text, "f"), schema, "f");

test("trap 3: flags and numbers are read from their text", () => {
  expect(check("{name: 1.10, hidden: OFF, order: -1.5, tags: [count: 007]}")).toEqual({
    name: "1.10",
    hidden: false,
    order: -1.5,
    tags: [{ count: 7 }],
  });
});

test("every issue is reported with its line, path and cure", () => {
  expect(
    refusals(() => check("nmae: a\nkind: imgae\nhidden: maybe\norder: [1]\ntags:\n  - count: 1.5\n")),
  ).toEqual([
    'f:1: "name" is missing. Add it, as text.',
    'f:1: "nmae" is not a known key. Did you mean "name"?',
    'f:2: "kind" cannot be "imgae". Did you mean "image"?',
    'f:3: "hidden" cannot be "maybe". Make it true or false.',
    'f:4: "order" cannot be a list. Make it a number.',
    'f:6: "tags[0].count" cannot be "1.5". Make it a whole number.',
  ]);
  expect(refusals(() => check("name: a\ntags: {}"))).toEqual([
    'f:2: "tags" cannot be a mapping. Make it text or a list.',
  ]);
});
