import { expect, test } from "vitest";
import { Client } from "../../src/clients/pulp/client.js";
import { runTask } from "../../src/operations/run-task.js";
import { openFake } from "../../src/testing/open-fake.js";
import { startApi } from "../support/api.js";
import { Pubhouse } from "../support/pubhouse.js";

test("serve --pubtools adds the repositories that are missing, unpublished and out of the way", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.json("repo", "create", "all-rpm-content-7f", "--description", "mine");
  await pubhouse.json("repo", "create", "el9");
  const api = await startApi(pubhouse, "--pubtools");
  await pubhouse.serve("--pubtools");

  const all = await pubhouse.json("repo", "list", "--all");
  expect(all).toHaveLength(1 + 3 + 256 + 55);
  expect(all.map(({ id }) => id)).toEqual(
    expect.arrayContaining(["all-rpm-content-00", "all-erratum-content-0000", "all-erratum-content-8040"]),
  );
  expect(all.filter(({ distributors }) => distributors.length > 0).map(({ id }) => id)).toEqual([
    "all-rpm-content-7f",
    "el9",
    "redhat-maintenance",
  ]);
  expect(await api.ok("GET", "repositories/all-rpm-content-7f/")).toMatchObject({ description: "mine" });
  expect(await pubhouse.json("repo", "list")).toMatchObject([{ id: "el9" }]);
  expect(await (await fetch(api.url)).text()).not.toContain("all-erratum-content");
});

test("the server of --pulp-fake answers only its task, makes no account, and ends with the task", async () => {
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_ADMIN_PASSWORD = "not for the fake";
  const address = await runTask("fake", pubhouse.options, "write", async ({ home, task }, config) => {
    const { url, ...options } = await openFake(home, config, task);
    const client = new Client(url, options);
    task.onEnd(() => client.close());
    const holder = await client.getRepository("redhat-maintenance");
    await holder.withLock("test", async () =>
      client.setMaintenance((await client.getMaintenanceReport()).add(["el9"])),
    );
    expect((await client.getMaintenanceReport()).entries).toHaveLength(1);
    for (const path of ["api/v2/repositories/", "isos/redhat-maintenance/repos.json"])
      expect((await fetch(`${url}/pulp/${path}`)).status).toBe(403);
    expect(await home.db.selectFrom("users").selectAll().execute()).toEqual([]);
    return url;
  });
  await expect(fetch(address)).rejects.toThrow();
  expect(await pubhouse.json("repo", "list")).toMatchObject([{ id: "redhat-maintenance" }]);
});
