import fc from "fast-check";
import { expect, test } from "vitest";
import { renderModules } from "../../src/formats/modules/modules.js";
import { readModules } from "../../src/formats/modules/read.js";
import { MODULES_YAML, modulemd } from "../support/metadata.js";
import { damaged, endsCleanly, noWarning, refusals, warningLog } from "../support/problems.js";

const read = (text: string) => readModules(text, "f", noWarning);
const documents = read(MODULES_YAML);

test("stream 1.10 beside 1.1 makes two streams, and every kind has its key", () => {
  expect(documents.map(({ type, id }) => `${type} ${id}`)).toEqual([
    "modulemd rocket:1.10:9007199254740993:00000000:x86_64",
    "modulemd rocket:1.1:9007199254740993:00000000:x86_64",
    "modulemd_defaults rocket",
    "modulemd_obsoletes rocket:1.1::2024-05-13T10:00Z",
    "modulemd_translations rocket:1.10",
  ]);
});

test("fields have Pulp's shapes", () => {
  expect(documents[0]?.fields).toMatchObject({
    profiles: { default: ["rocket"] },
    artifacts: ["rocket-2:3-4.el9.x86_64"],
    dependencies: [{ platform: ["el9"], fuel: [] }],
  });
  expect(documents[2]?.fields).toEqual({ name: "rocket", stream: "1.10", profiles: { "1.10": ["default"] } });
});

test("documents are published as written", () => {
  expect(renderModules(documents.map(({ text }) => text))).toBe(MODULES_YAML);
  expect(renderModules(["a: b"])).toBe("---\na: b\n...\n");
});

test("format version 1 is read, and a missing arch is noarch", () => {
  const text = modulemd("1", "  dependencies: {requires: {platform: f28}}").replace(
    "version: 2",
    "version: 1",
  );
  expect(read(text.replace("  arch: x86_64\n", ""))[0]?.fields).toMatchObject({
    arch: "noarch",
    dependencies: [{ platform: ["f28"] }],
  });
});

test("an unknown kind is left out with a warning, and an exact repeat is read once", () => {
  const { warn, warnings } = warningLog();
  expect(
    readModules(renderModules(["document: modulemd-default", modulemd(), modulemd()]), "f", warn),
  ).toHaveLength(1);
  expect(warnings).toEqual([expect.stringMatching(/^f:2: .*Did you mean "modulemd-defaults"/)]);
});

test("a missing summary, description and licence are reported together", () => {
  const problems = refusals(() => read(modulemd().replace(/ {2}summary.*/s, "")));
  expect(problems.map((problem) => /"data\.(\w+)" is missing/.exec(problem)?.[1])).toEqual([
    "summary",
    "description",
    "license",
  ]);
});

test.each([
  ["  artifacts: {rpms: [a-1-1.noarch]}", /epoch/],
  ["  profiles:", /"data.profiles" cannot be empty/],
  ["  xmd: {a: &a b, c: *a}", /aliases/],
  ["  # \x1b", /control character/],
  ["  dependencies: [requires: {a: [b, -c]}]", /mixes/],
  ["  components: {rpms: {a: {buildafter: [b]}}}", /no component/],
  [`--- {document: modulemd, version: 3}`, /must be 1 or 2/],
  [`--- {name: a}`, /not a module document/],
])("%j, which libmodulemd refuses, is a problem", (more, problem) => {
  expect(refusals(() => read(modulemd("1", more)))).toEqual([
    expect.stringMatching(`^f:13: .*${problem.source}`),
  ]);
});

test("two different documents with one key are a problem", () => {
  expect(refusals(() => read(renderModules([modulemd(), modulemd("1.10", "  xmd: {}")])))[0]).toMatch(
    /^f:16: .*differs from the one on line 2/,
  );
});

test("any text gives an InputError, or documents that survive rendering", () => {
  const keys = (text: string) => readModules(text, "f", () => {}).map(({ id, fields }) => ({ id, fields }));
  const survives = (text: string) =>
    expect(keys(renderModules(readModules(text, "f", () => {}).map((document) => document.text)))).toEqual(
      keys(text),
    );
  fc.assert(fc.property(damaged(MODULES_YAML), (text) => endsCleanly(() => survives(text))));
});
