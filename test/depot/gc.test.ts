import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { advisory, packages } from "../support/staging.js";

function blobsOf(pubhouse: Pubhouse) {
  const names = readdirSync(join(pubhouse.home, "blobs"), { recursive: true }).map(String);
  return names.flatMap((name) => name.split("/")[1] ?? []);
}

test("gc keeps superseded metadata for the grace period, and frees it afterwards", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  await pubhouse.push(writeTree(packages("os", "anvil")));
  const repomd = await (await fetch(`${server}/pulp/repos/os/repodata/repomd.xml`)).text();
  const oldPrimary = `${server}/pulp/repos/os/${/href="([^"]+primary[^"]+)"/.exec(repomd)?.[1]}`;
  await pubhouse.push(writeTree(packages("os", "rope")));

  await pubhouse.json("gc");
  expect((await fetch(oldPrimary)).status).toBe(200);
  expect((await pubhouse.json("gc", "--grace-period", "0")).bytes).toBeGreaterThan(0);
  expect((await fetch(oldPrimary)).status).toBe(404);
  expect((await readYum(server, "os"))?.packages).toHaveLength(2);
});

test("gc keeps what a rollback needs for the retention period, and then says why there is none", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  await pubhouse.push(writeTree({ "docs/FILES/a.txt": "first" }));
  const second = writeTree({ "docs/FILES/a.txt": "second" });
  await pubhouse.push(second);
  await pubhouse.json("gc", "--grace-period", "0");
  await pubhouse.json("rollback");
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "first" });

  const { id } = await pubhouse.push(second);
  await pubhouse.json("gc", "--grace-period", "0", "--retention", "0");
  expect(blobsOf(pubhouse)).not.toContain(sha256("first"));
  expect(await pubhouse.run("rollback", id)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("retention period"),
  });
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "second" });
});

test("once everything is rolled back, gc leaves no blob", async () => {
  const pubhouse = new Pubhouse();
  const files = {
    ...packages("os", "anvil"),
    "os/ERRATA/a.json": advisory("ACME-1", ["anvil"]),
    "os/FILES/a": "a",
  };
  await pubhouse.push(writeTree(files));
  await pubhouse.json("rollback");

  expect((await pubhouse.json("gc", "--grace-period", "0")).units).toBe(3);
  expect(blobsOf(pubhouse)).toEqual([]);
});
