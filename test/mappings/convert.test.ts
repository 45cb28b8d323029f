import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connectAria } from "../../src/clients/aria/client.js";
import { Task } from "../../src/task/task.js";
import { startAria } from "../support/aria.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const RESOURCES = "src/main/resources";

/** A project whose mapping `Web` has these images, by region id. */
function legacy(images: Record<string, string>) {
  const pubhouse = new Pubhouse();
  for (const [id, externalId] of Object.entries(images)) {
    const entry = {
      name: "Web",
      externalId,
      cloudConfig: null,
      constraints: [{ expression: "nsx", mandatory: false }],
    };
    writeTree(
      { [`${RESOURCES}/regions/vc~${id}/image-mappings/Web.json`]: JSON.stringify(entry) },
      pubhouse.cwd,
    );
  }
  const file = join(pubhouse.cwd, RESOURCES, "image-mappings/web.json");
  return {
    pubhouse,
    file,
    convert: (...flags: string[]) => pubhouse.run("mappings", "convert", ".", ...flags),
    read: () => JSON.parse(readFileSync(file, "utf8")),
  };
}

test("a mapping that is the same everywhere needs no Aria, and edits are replaced only by force", async () => {
  const { pubhouse, convert, read } = legacy({ one: "base", two: "base" });
  const converted = {
    name: "Web",
    default: { image: "base", constraints: ["nsx:soft"], script: "" },
    regions: [],
    ignoredRegions: [],
  };
  expect((await convert()).code).toBe(0);
  expect(read()).toEqual(converted);
  expect((await convert()).stdout).toContain("0 files written");

  writeTree(
    { [`${RESOURCES}/image-mappings/web.json`]: '{"name": "Web", "default": {"image": "edited"}}' },
    pubhouse.cwd,
  );
  expect(await convert()).toMatchObject({ code: 3, stderr: expect.stringContaining("--force") });
  expect(read().default.image).toBe("edited");
  expect((await convert("--force")).code).toBe(0);
  expect(read()).toEqual(converted);
});

test("regions that differ keep their own images, under the names that Aria gives them", async () => {
  const aria = await startAria({
    accounts: [{ name: "vc", regions: ["a", "b"].map((name) => ({ name, images: [] })) }],
  });
  const task = new Task({ env: aria.env, cwd: ".", log() {}, hooks: [], collectors: [] });
  const [a = "", b = ""] = (await task.run("list", () => connectAria({ url: aria.url }, task).regions())).map(
    ({ id }) => id,
  );

  const { pubhouse, convert, read } = legacy({ [b]: "ubuntu", [a]: "base" });
  expect(await convert()).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("differs between regions"),
  });
  Object.assign(pubhouse.env, aria.env);
  expect((await convert()).code).toBe(0);
  expect(read()).toMatchObject({
    default: { image: "base" },
    regions: [{ name: "vc / b", image: "ubuntu" }],
  });

  const foreign = legacy({ [a]: "base", elsewhere: "ubuntu" });
  Object.assign(foreign.pubhouse.env, aria.env);
  expect(await foreign.convert()).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("no region with the id elsewhere"),
  });
  expect(existsSync(foreign.file)).toBe(false);
});

test("a directory without a legacy tree is refused", async () => {
  expect(await legacy({}).convert()).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("no legacy tree"),
  });
});
