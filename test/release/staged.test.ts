import { expect, test } from "vitest";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { advisory, fileOf, packages } from "../support/staging.js";

// Releases that are staged with --skip commit, while the repositories move on.

async function setUp() {
  const pubhouse = new Pubhouse();
  const stateOf = async (id: string) => (await pubhouse.json("show", id)).state;
  return { pubhouse, server: await pubhouse.serve(), stateOf };
}

test("pushing a staged source again does what the new plan says", async () => {
  const { pubhouse, server } = await setUp();
  await pubhouse.push(writeTree({ "d/FILES/x": "1" }));
  const staged = writeTree({ "d/FILES/x": "1", "d/FILES/y": "y" });
  await pubhouse.push(staged, "--skip", "commit");
  await pubhouse.push(writeTree({ "d/FILES/x": "2" }));

  await pubhouse.push(staged);
  expect(await readFiles(server, "d")).toEqual({ x: "1", y: "y" });
});

test("a resume that lacks the passphrase keeps the release", async () => {
  const { pubhouse, server, stateOf } = await setUp();
  writeTree({ key: (await generateKey({ passphrase: "sesame" })).privateKey }, pubhouse.cwd);
  pubhouse.env.PUBHOUSE_SIGN_PASSPHRASE = "sesame";
  const { id } = await pubhouse.push(
    writeTree({ "d/FILES/x": "1" }),
    "--sign-key",
    "key",
    "--skip",
    "commit",
  );

  pubhouse.env.PUBHOUSE_SIGN_PASSPHRASE = undefined;
  expect(await pubhouse.run("resume")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("PUBHOUSE_SIGN_PASSPHRASE"),
  });
  expect(await stateOf(id)).toBe("planned");
  await pubhouse.push(writeTree({ "d/FILES/y": "2" }));

  pubhouse.env.PUBHOUSE_SIGN_PASSPHRASE = "sesame";
  await pubhouse.json("resume");
  expect(await readFiles(server, "d")).toEqual({ x: "1", y: "2" });
});

test("a staged advisory does not overwrite one that was revised meanwhile", async () => {
  const { pubhouse, server, stateOf } = await setUp();
  const staging = (updated: string) =>
    writeTree({ ...packages("os", "anvil"), "os/ERRATA/a.json": advisory("A-1", ["anvil"], { updated }) });
  const { id } = await pubhouse.push(staging("2026-01-01"), "--skip", "commit");
  await pubhouse.push(staging("2026-06-01"));

  expect(await pubhouse.run("resume", id)).toMatchObject({ code: 1, stderr: expect.stringContaining("A-1") });
  expect(await stateOf(id)).toBe("planned");
  expect((await readYum(server, "os"))?.indexes.updateinfo).toContain("2026-06-01");
});

test("a staged file does not take the name of a directory that came meanwhile", async () => {
  const { pubhouse, server } = await setUp();
  await pubhouse.push(writeTree({ "d/FILES/a": "file" }), "--skip", "commit");
  const metadata = "{header: {version: 0.2}, payload: {files: [{relative_path: d/FILES/b, filename: a/b}]}}";
  await pubhouse.push(writeTree({ "d/FILES/b": "below", "staged.yaml": metadata }));

  expect((await pubhouse.run("resume")).stderr).toContain("That is a directory there");
  expect(await readFiles(server, "d")).toEqual({ "a/b": "below" });
});

test("gc keeps what a staged release found in place, after that is rolled back", async () => {
  const { pubhouse, server } = await setUp();
  const older = await pubhouse.push(writeTree(packages("os", "anvil")));
  await pubhouse.push(writeTree(packages("os", "anvil", "rope")), "--skip", "commit");
  await pubhouse.json("rollback", older.id);
  await pubhouse.json("gc", "--grace-period", "0");

  await pubhouse.json("resume");
  expect((await readYum(server, "os"))?.packages).toEqual(["anvil", "rope"].map(fileOf));
});

test("the newest release is the one that was committed last", async () => {
  const { pubhouse } = await setUp();
  const { id } = await pubhouse.push(writeTree({ "d/FILES/x": "1" }), "--skip", "commit");
  await pubhouse.push(writeTree({ "d/FILES/y": "2" }));
  await pubhouse.json("resume");
  expect(await pubhouse.json("rollback")).toMatchObject({ id });
});

test("a misspelt step gets a warning that lists the real ones", async () => {
  const { stderr } = await new Pubhouse().run("push", writeTree({ "d/FILES/x": "1" }), "--skip", "verfy");
  expect(stderr).toMatch(/No step was named verfy\..*stage, commit, verify/);
});

test("a plan takes the steps that its push will be given", async () => {
  const { stderr } = await new Pubhouse().run(
    "plan",
    writeTree({ "d/FILES/x": "1" }),
    "--skip",
    "commit,verfy",
  );
  expect(stderr).toMatch(/No step was named verfy\..*stage, commit, verify/);
});
