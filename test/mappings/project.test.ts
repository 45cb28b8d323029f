import { join } from "node:path";
import { expect, test } from "vitest";
import { mappingsSource } from "../../src/sources/mappings/backend.js";
import { absoluteSource, SourceRegistry } from "../../src/sources/registry.js";
import { formatProblem, type Problem } from "../../src/task/errors.js";
import { tempDir, writeTree } from "../support/files.js";

const mapping = (name: string) => JSON.stringify({ name, default: { image: "base" } }, null, 2);
const LEGACY = {
  "regions/vc~r1/image-mappings/Web 1.json": '{"name": "base"}',
  "regions/renamed/src-region-profile.json": '{"regionId": "r2", "tags": null}',
  "regions/renamed/image-mappings/Web 1.json": '{"name": "ubuntu"}',
  "regions/vc~r3/flavor-mappings/small.json": "{}",
};

async function load(files: Record<string, string | Uint8Array>) {
  const root = writeTree(files, join(tempDir(), "a=b #1"));
  const [problems, warnings]: [Problem[], Problem[]] = [[], []];
  const items = await new SourceRegistry().load([mappingsSource(root)], {
    env: {},
    cwd: "/",
    signal: new AbortController().signal,
    warn: (one) => warnings.push(one),
    problem: (one) => problems.push(one),
    attach: async () => {},
  });
  return {
    items,
    problems: problems.map(formatProblem).join("\n"),
    warnings: warnings.map(formatProblem).join("\n"),
  };
}

test.each(["", "src/main/resources/"])("the new files under '%s' win over a legacy tree", async (place) => {
  const { items, warnings } = await load({
    [`${place}image-mappings/a.json`]: mapping("A"),
    [`${place}image-mappings/notes.txt`]: "",
    ...LEGACY,
  });
  expect(items).toMatchObject([{ type: "image-mapping", name: "a.json", dest: ["aria"] }]);
  expect(warnings).toMatch(/notes.txt: Is not a .json file.*legacy tree are not pushed/s);
});

test("a legacy tree gives an item for each mapping in each region", async () => {
  expect((await load(LEGACY)).items).toMatchObject([
    { name: "Web 1", legacyRegion: { id: "r2", folder: "renamed" } },
    { name: "Web 1", legacyRegion: { id: "r1", folder: "vc~r1" } },
  ]);
});

test.each<[string, (text: string) => Buffer]>([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a mark and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["CR", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("content.yaml selects mappings and accounts, in %s", async (_, encode) => {
  const { items, problems } = await load({
    "content.yaml": encode(
      "image-mapping:\n  - Büro\nregion-mapping:\n  cloud-account-tags:\n    import-tags:\n      - env:dev\n",
    ),
    "image-mappings/a.json": encode(mapping("Büro")),
    "image-mappings/b.json": encode(mapping("Other")),
  });
  expect(problems).toBe("");
  expect(items).toMatchObject([{ name: "a.json", accounts: { tags: ["env:dev"] } }]);
});

test.each<[Record<string, string>, string]>([
  [{}, "Does not exist"],
  [{ "README.md": "" }, "Has no image-mappings/*.json"],
  [
    { "content.yaml": "image-mapping: [Wbe]", "image-mappings/a.json": mapping("Web") },
    'content.yaml:1: There is no image mapping "Wbe" in this project. Did you mean "Web"?',
  ],
  [
    { "content.yaml": "region-mapping: {cloud-account-tags: {import-tags: []}}", ...LEGACY },
    "is an empty list",
  ],
  [{ "regions/nameless/image-mappings/a.json": "{}" }, "Does not say which region"],
])("a project that cannot be pushed says why (%#)", async (files, says) => {
  expect((await load(files)).problems).toContain(says);
});

test("the source is made absolute", () => {
  expect(absoluteSource("mappings:./p/", "/work")).toBe("mappings:/work/p");
});
