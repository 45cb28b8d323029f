import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

test("check and verify find a damaged and a missing blob, and --repair-from restores both", async () => {
  const pubhouse = new Pubhouse();
  const source = writeTree({ "docs/FILES/a.txt": "a", "docs/FILES/b.txt": "b" });
  await pubhouse.push(source);
  const blob = (text: string) => join(pubhouse.home, "blobs", sha256(text).slice(0, 2), sha256(text));
  for (const text of ["a", "b"]) rmSync(blob(text));
  writeFileSync(blob("a"), "x");

  const checked = await pubhouse.run("check");
  expect(checked.code).toBe(1);
  expect(checked.stdout).toMatch(/damaged: .*\n {2}used by \/pulp\/isos\/docs\/a.txt/);
  expect(checked.stdout).toMatch(/missing: .*\n {2}used by \/pulp\/isos\/docs\/b.txt/);
  const verified = await pubhouse.run("verify", "--json");
  expect(verified.code).toBe(1);
  expect(JSON.parse(verified.stdout).differences).toHaveLength(2);

  const partly = await pubhouse.run("check", "--json", "--repair-from", writeTree({ renamed: "a" }));
  expect(partly.code).toBe(1);
  expect(JSON.parse(partly.stdout)).toMatchObject({ repaired: 1, faults: [{ fault: "missing" }] });
  expect(await pubhouse.json("check", "--repair-from", source)).toMatchObject({ repaired: 1, faults: [] });
  expect(await pubhouse.json("verify")).toMatchObject({ differences: [] });
});

test("pushing a file anew replaces its blob, if that was damaged without a change in size", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ "one/FILES/a": "good" }));
  writeFileSync(join(pubhouse.home, "blobs", sha256("good").slice(0, 2), sha256("good")), "evil");
  await pubhouse.push(writeTree({ "two/FILES/a": "good" }));
  expect((await pubhouse.run("check")).code).toBe(0);
});
