import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { absoluteSource } from "../../src/sources/absolute-source.js";
import { cgwSource } from "../../src/sources/cgw-file.js";
import { sourceArguments } from "../../src/sources/source-arguments.js";
import { parseSourceUrl, type SourceUrl } from "../../src/sources/source-url.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

test("a relative path with a comma gives one item", async () => {
  const pubhouse = new Pubhouse();
  writeTree({ "docs/a,b.yaml": "[]" }, pubhouse.cwd);
  expect(await pubhouse.json("ls", "cgw:docs/a,b.yaml")).toMatchObject([
    { type: "cgw", name: "a,b.yaml", src: join(pubhouse.cwd, "docs/a,b.yaml"), dest: ["gateway"] },
  ]);
  expect(absoluteSource("CGW:./docs/a,b.yaml", "/srv")).toBe("cgw:/srv/docs/a,b.yaml");
});

test.each([
  ["cgw:", "The path is missing."],
  ["cgw:absent.yaml", "Does not exist."],
  ["cgw:.", "Is a directory, not a file."],
])("%s is invalid input", async (source, says) => {
  expect(await new Pubhouse().run("ls", source)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(says),
  });
});

test("any path survives its source URL", () => {
  const path = fc.string({ unit: fc.constantFrom(..."a/?#=&%+,: \né4"), minLength: 1 });
  fc.assert(
    fc.property(path, (text) => {
      expect(sourceArguments(parseSourceUrl(cgwSource(text)) as SourceUrl, ["url"]).text("url")).toBe(text);
    }),
  );
});
