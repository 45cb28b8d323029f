import { chmodSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { plan, push, rollback } from "../../src/index.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { memoryTarget } from "../support/memory-target.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";

const MIXED = { ...packages("os", "anvil"), "page/CGW/a.yaml": "", "page/CGW/b.yaml": "" };

test.each(["stage", "commit", "verify"])(
  "a failure in a later target's %s rolls every target back",
  async (failing) => {
    const pubhouse = new Pubhouse();
    const server = await pubhouse.serve();
    const { values, plugin } = memoryTarget((step, key) => {
      if (step === failing && key !== "a.yaml") throw new Error("The service is down.");
    });

    await expect(
      push(writeTree(MIXED), { ...pubhouse.options, allowUnsigned: true, plugins: [plugin] }),
    ).rejects.toMatchObject({
      code: "release-failed",
      message: expect.stringMatching(/The service is down.\n.*every destination is as it was/),
      release: { state: "rolled-back" },
    });
    expect(values.size).toBe(0);
    expect(await readYum(server, "os")).toBeUndefined();
    const records = (await pubhouse.run("show", "--file", "pushitems.jsonl")).stdout.trim().split("\n");
    expect(records.map((line) => JSON.parse(line).state)).toEqual(["PENDING", "NOTPUSHED"]);
  },
);

test("a difference found in reading back rolls the release back", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const digest = sha256("content");
  const losesBlob = {
    task_pulp_flush: () => rmSync(join(pubhouse.home, "blobs", digest.slice(0, 2), digest), { force: true }),
  };

  await expect(
    push(writeTree({ "docs/FILES/a.txt": "content" }), { ...pubhouse.options, plugins: [losesBlob] }),
  ).rejects.toMatchObject({
    code: "verify-failed",
    message: expect.stringContaining("docs: a.txt is missing"),
  });
  expect(await readFiles(server, "docs")).toBeUndefined();
});

test("one failed undo does not stop the others, exits 4 with what is left, and can be run again", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  let isDown = false;
  const { values, plugin } = memoryTarget(() => {
    if (isDown) throw new Error("The service is down.");
  });
  const options = { ...pubhouse.options, allowUnsigned: true, plugins: [plugin] };
  const { id } = await push(writeTree(MIXED), options);

  isDown = true;
  await expect(rollback(undefined, options)).rejects.toMatchObject({
    code: "rollback-incomplete",
    message: expect.stringContaining("The service is down.\n  still in page: entry a.yaml"),
  });
  expect(await readYum(server, "os")).toBeUndefined();
  const withoutPlugin = await pubhouse.run("rollback");
  expect(withoutPlugin.code).toBe(4);
  expect(withoutPlugin.stderr).toContain(`run \`pubhouse rollback ${id}\``);
  expect(await pubhouse.json("releases")).toMatchObject([{ id, state: "needs-attention" }]);

  isDown = false;
  expect((await rollback(undefined, options)).state).toBe("rolled-back");
  expect(values.size).toBe(0);
});

test("an absent source fails the plan, and no write reaches an absent destination", async () => {
  const pubhouse = new Pubhouse();
  const steps: string[] = [];
  const { plugin } = memoryTarget((step) => steps.push(step));
  const sources = [writeTree(MIXED), join(pubhouse.cwd, "absent")];
  const options = { ...pubhouse.options, allowUnsigned: true, plugins: [plugin] };

  await expect(plan(sources, options)).rejects.toMatchObject({ problems: [{ file: sources[1] }] });
  expect(existsSync(pubhouse.home)).toBe(false);
  await expect(push(sources, options)).rejects.toMatchObject({ code: "invalid-input" });
  expect(steps).toEqual(["plan", "plan"]);
  expect(await pubhouse.json("repo", "list")).toEqual([]);
  expect(await pubhouse.json("releases")).toEqual([]);
});

test("after the second of two uploads fails, the next push skips the first and finishes the rest", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const source = writeTree({ "docs/FILES/1.txt": "one", "docs/FILES/2.txt": "two" });
  const obstacle = join(pubhouse.home, "blobs", sha256("two").slice(0, 2), sha256("two"));
  const blocksSecond = { release_planned: () => void mkdirSync(join(obstacle, "full"), { recursive: true }) };

  await expect(push(source, { ...pubhouse.options, plugins: [blocksSecond] })).rejects.toMatchObject({
    release: { state: "rolled-back" },
  });
  expect(await readFiles(server, "docs")).toBeUndefined();

  rmSync(obstacle, { recursive: true });
  expect((await pubhouse.run("push", source)).stderr).toContain("Stored 1 file, and had 1 already");
  expect(await readFiles(server, "docs")).toEqual({ "1.txt": "one", "2.txt": "two" });
});

test("what is published is what was planned, even if the source changes in between", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const source = writeTree({ "docs/FILES/a.txt": "planned" });
  const tampers = { release_planned: () => writeFileSync(join(source, "docs/FILES/a.txt"), "changed") };

  await push(source, { ...pubhouse.options, plugins: [tampers] });
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "planned" });
});

test("a damaged index segment fails the push instead of reaching clients", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const names = Array.from({ length: 150 }, (_, index) => `part${index}`);
  await pubhouse.push(writeTree(packages("os", ...names)));
  const home = await Home.open(pubhouse.home, "read", pubhouse.env);
  const { blob } = await home.db
    .selectFrom("segments")
    .select("blob")
    .orderBy("first_key")
    .executeTakeFirstOrThrow();
  const bytes = await home.blobs.read(blob);
  bytes[20] ^= 1;
  chmodSync(home.blobs.pathOf(blob), 0o644);
  writeFileSync(home.blobs.pathOf(blob), bytes);
  await home.close();

  const { code, stderr } = await pubhouse.run("push", writeTree(packages("os", "zebra")), "--allow-unsigned");
  expect(stderr).toContain(`The blob ${blob} is damaged`);
  expect(code).toBe(1);
  expect((await readYum(server, "os"))?.packages).not.toContain(fileOf("zebra"));
});

test("--skip commit leaves a staged release that nobody sees, and resume publishes it", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const source = writeTree(packages("os", "anvil"));
  const { id, state } = await pubhouse.push(source, "--skip", "commit");
  expect(state).toBe("planned");
  expect((await fetch(`${server}/pulp/repos/os/Packages/a/${fileOf("anvil")}`)).status).toBe(404);

  rmSync(source, { recursive: true });
  await pubhouse.json("gc", "--grace-period", "0", "--retention", "0");
  expect(await pubhouse.json("resume")).toMatchObject({ id, state: "published" });
  expect((await readYum(server, "os"))?.packages).toEqual([fileOf("anvil")]);
});
