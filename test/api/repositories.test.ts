import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { fileOf, packages } from "../support/staging.js";

test("what a push wrote shows in the API, and goes with its rollback", async () => {
  const api = await startApi();
  await api.pubhouse.push(writeTree({ ...packages("os", "anvil", "rope"), "docs/FILES/a": "a" }));

  expect(await api.ok("GET", "repositories/?details=true")).toMatchObject([
    { id: "docs", notes: { "_repo-type": "iso-repo" }, content_unit_counts: { iso: 1 } },
    {
      id: "os",
      content_unit_counts: { rpm: 2 },
      importers: [{ id: "yum_importer", config: {} }],
      distributors: [
        {
          id: "yum_distributor",
          config: { relative_url: "os" },
          last_publish: expect.stringMatching(/:\d\dZ$/),
        },
      ],
    },
  ]);
  expect((await api.publish("os")).result).toBe("skipped");
  await api.pubhouse.json("rollback");
  expect(await api.ok("GET", "repositories/")).toEqual([]);
});

test("a push publishes where the API's distributor says, and its rollback keeps the repository", async () => {
  const api = await startApi();
  await api.create("os", "yum", {}, { relative_url: "content/el9/os/" });
  await api.pubhouse.push(writeTree(packages("os", "anvil")));
  expect((await readYum(api.url, "content/el9/os"))?.packages).toEqual([fileOf("anvil")]);

  await api.pubhouse.json("rollback");
  expect(await readYum(api.url, "content/el9/os")).toBeUndefined();
  expect(await api.ok("GET", "repositories/os/distributors/")).toHaveLength(1);
});

test("a new relative URL moves the tree at the next publish, and deleting the repository removes it", async () => {
  const api = await startApi();
  await api.pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  await api.task("PUT", "repositories/docs/distributors/iso_distributor/", {
    distributor_config: { relative_url: "new/docs" },
  });
  expect(await readFiles(api.url, "docs")).toEqual({ a: "a" });

  expect((await api.publish("docs", "iso")).result).toBe("success");
  expect(await readFiles(api.url, "docs")).toBeUndefined();
  expect(await readFiles(api.url, "new/docs")).toEqual({ a: "a" });
  expect(await api.task("DELETE", "repositories/docs/")).toMatchObject({ state: "finished", result: null });
  expect((await fetch(`${api.url}/pulp/isos/new/docs/a`)).status).toBe(404);
});
