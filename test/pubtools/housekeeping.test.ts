import { expect, test } from "vitest";
import { garbageCollect } from "../../src/cli/compat/pulp/garbage-collect.js";
import { maintenanceOff, maintenanceOn } from "../../src/cli/compat/pulp/maintenance.js";
import { formatTimestamp } from "../../src/formats/pulp/time.js";
import { readFiles } from "../support/consumer.js";
import { startSite } from "../support/pubtools-site.js";
import { uploadRpm } from "../support/upload.js";

const daysAgo = (days: number) => formatTimestamp(Date.now() - days * 86_400_000);

test("garbage collection takes only old temporary repositories, and old RPMs of all-rpm-content", async () => {
  const { api, user, run, counts } = await startSite();
  const notes = {
    old: { pub_temp_repo: true, created: daysAgo(6) },
    young: { pub_temp_repo: true, created: daysAgo(4) },
    undated: { pub_temp_repo: true },
    lasting: { created: daysAgo(99) },
  };
  for (const [id, own] of Object.entries(notes)) await api.ok("POST", "repositories/", { id, notes: own });
  await api.create("all-rpm-content");
  for (const [name, days] of Object.entries({ a: 31, b: 40, c: 29, unpublished: 0 }))
    await uploadRpm(api, "all-rpm-content", { name }, { cdn_published: days ? daysAgo(days) : null });
  user.env.PULP_GC_UNASSOCIATE_BATCH_LIMIT = "1";

  const { code, steps, stderr } = await run(garbageCollect);
  expect([code, steps]).toEqual([0, ["Delete temporary repos", "Clean all-rpm-content"]]);
  expect(stderr.match(/Submitting batch/g)).toHaveLength(2);
  const ids = async () => (await api.ok("GET", "repositories/")).map(({ id }: { id: string }) => id).sort();
  expect(await ids()).toEqual(["all-rpm-content", "lasting", "undated", "young"]);
  expect(await counts("all-rpm-content")).toEqual({ rpm: 2 });

  await run(garbageCollect, "--gc-threshold", "3", "--arc-threshold", "28");
  expect(await ids()).not.toContain("young");
  expect(await counts("all-rpm-content")).toEqual({ rpm: 1 });
});

test("maintenance begins and ends by ids and by a pattern", async () => {
  const { api, user, run } = await startSite({ "a/FILES/x": "x", "beta/FILES/x": "x", "c/FILES/x": "x" });
  expect(await run(maintenanceOn, "--repo-ids", "a")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has no repository redhat-maintenance"),
  });
  await api.create("redhat-maintenance", "iso");
  const report = async () =>
    JSON.parse((await readFiles(api.url, "redhat-maintenance"))?.["repos.json"] ?? "");
  Object.assign(user.env, { USER: "ann", HOSTNAME: "desk" });

  const on = await run(
    maintenanceOn,
    "--repo-ids",
    "c",
    "--repo-ids",
    "a,absent",
    "--repo-url-regex",
    "^bet",
  );
  expect(on.steps).toEqual(["Get maintenance report", "Adjust maintenance report", "Set maintenance report"]);
  expect(on.stderr).toContain("[WARNING ]  - absent\n");
  const entry = { message: "Maintenance mode is enabled", owner: "ann@desk", started: expect.any(String) };
  const first = await report();
  expect(first.repos).toEqual({ a: entry, beta: entry });

  for (const command of [maintenanceOn, maintenanceOff]) {
    const { code, stderr } = await run(command, "--repo-url-regex", "^(?!a)");
    expect([code, stderr]).toEqual([1, expect.stringMatching(/negative lookahead\. Give --repo-url-regex/)]);
  }

  const off = await run(
    maintenanceOff,
    "--repo-ids",
    "c",
    "--repo-url-regex",
    "(?i)(?P<x>ETA)\\Z",
    "--owner",
    "bob",
  );
  expect(off.stderr).toContain("Repository c is not in maintenance mode");
  expect(await report()).toEqual({
    last_updated: first.last_updated,
    last_updated_by: "bob",
    repos: { a: entry },
  });
  expect(Object.keys((await api.ok("GET", "repositories/redhat-maintenance/")).notes).join()).not.toContain(
    "lock",
  );
});
