import { expect, test } from "vitest";
import { removeUnits } from "../../src/operations/repositories/edit-commands.js";
import { runTask } from "../../src/operations/run-task.js";
import { planRelease, pushRelease } from "../../src/release/push.js";
import { planEdits } from "../../src/targets/repositories/plan-edits.js";
import { Wishes } from "../../src/targets/repositories/wishes.js";
import { readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { buildRpm } from "../support/rpm.js";
import { fileOf, packages } from "../support/staging.js";
import { withStore } from "../support/stores.js";

async function withDepot() {
  const context = await withStore("the depot");
  const { env, cwd } = context.pubhouse;
  return {
    ...context,
    options: { env, cwd },
    listed: async () => (await readYum(context.api.url, "os"))?.packages,
  };
}

test("an edit that was never staged is resumed, and one that is overtaken removes nothing", async () => {
  const { pubhouse, push, options, listed } = await withDepot();
  await push(writeTree(packages("os", "anvil", "rope")));
  const remove = (name: string, step: string) =>
    removeUnits("os", { patterns: [name] }, { ...options, publish: true, skip: [step] });
  await remove("anvil", "stage");
  expect(await listed()).toHaveLength(2);
  await pubhouse.json("resume");
  expect(await listed()).toEqual([fileOf("rope")]);

  const { id } = await remove("rope", "commit");
  await push(writeTree({ "os/RPMS/rope.rpm": buildRpm({ name: "rope", summary: "Rebuilt" }) }));
  expect((await pubhouse.run("resume", String(id))).stderr).toContain("has been replaced");
  expect(await listed()).toEqual([fileOf("rope")]);
});

test("a push that skips its publish makes a repository with no tree, and its rollback deletes that", async () => {
  const { pubhouse, repo, options, listed } = await withDepot();
  const source = writeTree(packages("os", "anvil"));
  const push = () =>
    runTask("push", options, "write", (engine) =>
      pushRelease(engine, [source], { allowUnsigned: true, skipsPublish: true }),
    );
  await push();
  expect(await repo("list")).toMatchObject([{ id: "os", counts: { rpm: 1 }, trees: [] }]);
  await pubhouse.json("rollback");
  expect(await repo("list")).toEqual([]);
  await push();
  await repo("publish", "os");
  expect(await listed()).toEqual([fileOf("anvil")]);
  await pubhouse.json("rollback");
  expect(await repo("list")).toEqual([]);
});

test("FTP paths among an item's destinations are left out", async () => {
  const { options } = await withDepot();
  const src = `${writeTree({ a: "a" })}/a`;
  const items = [
    { type: "file", name: "a", src, dest: ["docs", "/ftp/pub/"] },
    { type: "file", name: "b", src, dest: ["/ftp/pub/"] },
  ];
  const { changes, skipped } = await runTask("plan", options, "read", (engine) =>
    planRelease({ ...engine, sources: { load: async () => items } as never }, ["given"], {}),
  );
  expect(changes.map(({ destination, name }) => `${destination} ${name}`)).toEqual(["docs docs", "docs a"]);
  expect(skipped).toMatchObject([{ name: "b", reason: expect.stringContaining("/ftp/pub/") }]);
});

// A pubhouse server cannot be brought into this state, and Pulp can.
test("of several packages with one file name, only those that match are removed", async () => {
  const holdings = {
    exists: true,
    load: async () => {},
    valueAt: () => "beta\ngold\ntest",
    publishes: () => false,
  };
  const store = {
    holdings: async () => holdings,
    matching: async (_id, { value }) => [{ key: "rpm/a.rpm", value }],
  };
  const wishes = new Wishes(store as never);
  const edits = ["beta", "test"].map((value) => ({
    action: "remove" as const,
    repository: "os",
    criteria: { value },
  }));
  await planEdits(edits, wishes, { record() {} } as never, true);
  expect([...(wishes.repositories.get("os")?.wishes ?? [])]).toEqual([["rpm/a.rpm", { value: "gold" }]]);
});
