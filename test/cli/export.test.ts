import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { packages } from "../support/staging.js";

test("an export has the bytes that the server sends, with .repo and listing files", async () => {
  const pubhouse = new Pubhouse();
  writeTree({ "pubhouse.yaml": "publicUrl: https://dl.example.com" }, pubhouse.cwd);
  await pubhouse.push(writeTree({ ...packages("el9", "anvil"), "docs/FILES/a b": "a" }));
  const { directory } = await pubhouse.json("export", "site");
  const server = await pubhouse.serve();
  const paths = readdirSync(join(directory, "pulp"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(directory.length));
  expect(paths).toEqual(
    expect.arrayContaining(["/pulp/repos/el9/el9.repo", "/pulp/repos/listing", "/pulp/isos/docs/a b"]),
  );
  for (const path of paths)
    expect(Buffer.from(await (await fetch(server + path)).arrayBuffer())).toEqual(
      readFileSync(directory + path),
    );
});

test("a later export writes only what changed or went missing, and prunes only its own files", async () => {
  const pubhouse = new Pubhouse();
  const at = (path: string) => join(pubhouse.cwd, "site/pulp/isos", path);
  writeTree({ "pubhouse.yaml": "gracePeriod: 0", "site/pulp/isos/more/mine": "" }, pubhouse.cwd);
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  await pubhouse.push(writeTree({ "more/FILES/b": "b" }));
  expect(await pubhouse.json("export", "site")).toMatchObject({ written: 4 });
  expect(await pubhouse.json("export", "site")).toMatchObject({ written: 0, unchanged: 4 });
  rmSync(at("docs/a"));
  await pubhouse.json("rollback");
  expect(await pubhouse.json("export", "site")).toMatchObject({ written: 1, unchanged: 1, removed: 2 });
  expect(readdirSync(at("more"))).toEqual(["mine"]);
});

test("superseded metadata stays in an export for the grace period", async () => {
  const pubhouse = new Pubhouse();
  const repodata = () => readdirSync(join(pubhouse.cwd, "site/pulp/repos/el9/repodata"));
  await pubhouse.push(writeTree(packages("el9", "anvil")));
  await pubhouse.json("export", "site");
  const old = repodata();
  await pubhouse.push(writeTree(packages("el9", "rocket")));
  // The period runs from the export that supersedes it, whatever the home has forgotten.
  await pubhouse.json("gc", "--grace-period", "0");
  await pubhouse.json("export", "site");
  expect(repodata()).toEqual(expect.arrayContaining(old));
  writeTree({ "pubhouse.yaml": "gracePeriod: 0" }, pubhouse.cwd);
  expect(await pubhouse.json("export", "site")).toMatchObject({ removed: 3 });
});

test("an exported file can give way to a directory of its name, and come back", async () => {
  const pubhouse = new Pubhouse();
  const entry = "{header: {version: 0.2}, payload: {files: [{relative_path: d/FILES/a, filename: a/b}]}}";
  for (const [name, metadata] of [["a"], ["a/b", entry], ["a"]]) {
    await pubhouse.push(writeTree({ "d/FILES/a": name, ...(metadata && { "staged.yaml": metadata }) }));
    await pubhouse.json("export", "site");
    expect(readFileSync(join(pubhouse.cwd, "site/pulp/isos/d", name), "utf8")).toBe(name);
    await pubhouse.json("rollback");
  }
});

test("an export that lacks a blob points to check, and writes no index that would name it", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  rmSync(join(pubhouse.home, "blobs", sha256("a").slice(0, 2), sha256("a")));
  const { code, stderr } = await pubhouse.run("export", "site");
  expect(code).toBe(1);
  expect(stderr).toMatch(/isos\/docs\/a .*pubhouse check/);
  expect(existsSync(join(pubhouse.cwd, "site/pulp/isos/docs/PULP_MANIFEST"))).toBe(false);
});

test("an export that fails leaves all that the old index names", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  await pubhouse.json("export", "site");
  await pubhouse.json("rollback");
  await pubhouse.push(writeTree({ "docs/FILES/b": "b" }));
  rmSync(join(pubhouse.home, "blobs", sha256("b").slice(0, 2), sha256("b")));
  expect((await pubhouse.run("export", "site")).code).toBe(1);
  expect(readdirSync(join(pubhouse.cwd, "site/pulp/isos/docs")).sort()).toEqual(["PULP_MANIFEST", "a"]);
});

test("a repository that was never published does not count as exported", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  await pubhouse.json("repo", "create", "empty");
  expect(await pubhouse.json("export", "site")).toMatchObject({ repositories: ["docs"] });
});
