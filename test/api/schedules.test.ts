import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readFiles } from "../support/consumer.js";
import { openQueue, PATIENT } from "../support/queue.js";

const SYNCS = "repositories/docs/importers/iso_importer/schedules/sync/";
const PUBLISHES = "repositories/docs/distributors/iso_distributor/schedules/publish/";

test("schedules fire: a publish as often as it is told to, and a sync until it has failed too often", async () => {
  const api = await startApi();
  await api.create("docs", "iso");
  const publishing = await api.ok("POST", PUBLISHES, {
    schedule: "R2/PT1S",
    override_config: { force_full: true },
  });
  const syncing = await api.ok("POST", SYNCS, { schedule: "PT1S", failure_threshold: 2 });
  expect(publishing).toMatchObject({ remaining_runs: 2, next_run: publishing.first_run, last_run_at: null });

  await expect
    .poll(() => api.ok("GET", "repositories/docs/history/publish/iso_distributor/"), PATIENT)
    .toMatchObject([{ result: "success" }, { result: "success" }]);
  expect(await readFiles(api.url, "docs")).toEqual({});
  expect(await api.ok("GET", PUBLISHES)).toMatchObject([
    {
      total_run_count: 2,
      remaining_runs: 0,
      enabled: false,
      next_run: null,
      last_run_at: expect.any(String),
    },
  ]);
  await expect
    .poll(() => api.ok("GET", `${SYNCS}${syncing._id}/`), PATIENT)
    .toMatchObject({ enabled: false, consecutive_failures: 2, total_run_count: 2 });
  expect(await api.ok("GET", "tasks/?tag=pulp:action:sync")).toMatchObject([
    { state: "error" },
    { state: "error" },
  ]);
});

test("a schedule is checked, keeps its secrets, changes only as told, and goes with its owner", async () => {
  const api = await startApi();
  const { home } = await openQueue(api.pubhouse);
  await api.create("docs", "iso");
  for (const [path, body, code] of [
    [SYNCS, {}, "PLP0016"],
    [SYNCS, { schedule: "PT0S" }, "PLP0015"],
    [SYNCS, { schedule: "PT1H", failure_threshold: 0 }, "PLP0015"],
    [SYNCS, { schedule: "PT1H", enabled: "perhaps" }, "PLP0015"],
    [SYNCS, { schedule: "PT1H", colour: "red" }, "PLP0017"],
    [SYNCS, { schedule: "PT1H", override_config: { feed: "gopher://feed" } }, "PLP0000"],
    [PUBLISHES, { schedule: "PT1H", override_config: { relative_url: "../up" } }, "PLP0000"],
  ] as const) {
    expect(await api.send("POST", path, body)).toMatchObject({ status: 400, body: { error: { code } } });
  }
  expect(await api.ok("GET", SYNCS)).toEqual([]);

  const override_config = { basic_auth_username: "me", basic_auth_password: "hunter2", max_downloads: 1 };
  const made = await api.ok("POST", SYNCS, {
    schedule: "R3/2100-01-31T02:00:00+01:00/P1M",
    override_config,
    failure_threshold: 3,
  });
  const path = `${SYNCS}${made._id}/`;
  expect(made).toMatchObject({
    next_run: "2100-01-31T01:00:00Z",
    kwargs: { overrides: { basic_auth_password: "*****" } },
  });
  const { max_downloads: _, ...echo } = made.kwargs.overrides;
  expect(await api.ok("PUT", path, { override_config: echo, failure_threshold: null })).toEqual({
    ...made,
    kwargs: { overrides: echo },
    failure_threshold: null,
    last_updated: expect.any(Number),
  });
  expect(await home.db.selectFrom("schedules").select("override_config").execute()).toEqual([
    { override_config: '{"basic_auth_username":"me","basic_auth_password":"hunter2"}' },
  ]);

  const moved = await api.ok("PUT", path, { schedule: "2001-03-01T00:00:00Z/P100Y" });
  expect(moved).toMatchObject({
    first_run: "2001-03-01T00:00:00Z",
    next_run: "2101-03-01T00:00:00Z",
    remaining_runs: null,
    enabled: true,
  });
  expect((await api.send("GET", `${PUBLISHES}${made._id}/`)).status).toBe(404);

  await api.ok("POST", PUBLISHES, { schedule: "00:00:00Z/P1DT", enabled: false });
  await api.task("DELETE", "repositories/docs/importers/iso_importer/");
  expect(await home.db.selectFrom("schedules").select("distributor").execute()).toEqual([
    { distributor: "iso_distributor" },
  ]);
  await api.task("DELETE", "repositories/docs/");
  expect(await home.db.selectFrom("schedules").selectAll().execute()).toEqual([]);
});
