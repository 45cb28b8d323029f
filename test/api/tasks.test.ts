import { readFileSync } from "node:fs";
import fc from "fast-check";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { taskDocument } from "../../src/depot/documents/task-document.js";
import { searchTasks } from "../../src/depot/queue/search-tasks.js";
import { applyCriteria } from "../../src/formats/criteria/apply.js";
import { parseCriteria } from "../../src/formats/criteria/criteria.js";
import { type Api, startApi } from "../support/api.js";
import { heldFeed } from "../support/held-feed.js";
import { openQueue, PATIENT } from "../support/queue.js";

const idsOf = (reports: { task_id: string }[]) => reports.map(({ task_id }) => task_id);

/** Starts a publish, and gives its task's id. */
async function publish(api: Api, repository: string, query = "", id = "iso_distributor"): Promise<string> {
  const report = await api.ok("POST", `repositories/${repository}/actions/publish/${query}`, { id });
  return report.spawned_tasks[0].task_id;
}

test("tasks are listed by tag, searched, and purged by state", async () => {
  const api = await startApi();
  for (const id of ["a", "b"]) await api.create(id, "iso");
  const [a, b, failed] = [
    await publish(api, "a"),
    await publish(api, "b"),
    await publish(api, "a", "", "none"),
  ];
  const grouped = await publish(api, "b", "?group_id=g");
  for (const id of [failed, grouped]) await api.ended(id);
  const list = async (path: string) => idsOf(await api.ok("GET", path));
  const search = (criteria: object) => api.ok("POST", "tasks/search/", { criteria });

  expect(await list("tasks/")).toEqual([a, b, failed]);
  expect(await list("tasks/?tag=pulp:repository:a&tag=pulp:action:publish")).toEqual([a, failed]);
  expect(await list("tasks/?tag=pulp:repository:a&tag=pulp:action:sync")).toEqual([]);
  expect(await list("tasks/?tag=pulp:repository:%25")).toEqual([]);
  expect(await list('tasks/search/?filters={"state":"finished"}&skip=1&limit=1&field=id')).toEqual([b]);
  expect(idsOf(await search({ filters: { "result.repo_id": "b" } }))).toEqual([b, grouped]);
  expect(idsOf(await search({ filters: { "error.code": "PLP0009" } }))).toEqual([failed]);

  const unknown = Array.from({ length: 10_000 }, (_, index) => `unknown-${index}`);
  const { queue: _, ...report } = await api.ok("GET", `tasks/${a}/`);
  expect(report.result).toMatchObject({ result: "success" });
  expect(await search({ filters: { task_id: { $in: [a, ...unknown, a] } } })).toEqual([report]);
  expect(await search({ filters: { task_id: a }, fields: ["state"] })).toEqual([{ ...report, result: null }]);

  for (const query of ["?state=canceled", "?state=finished&state=running", "?state="])
    expect(await api.send("DELETE", `tasks/${query}`)).toMatchObject({
      status: 400,
      body: { error: { code: "PLP1011" } },
    });
  expect(await api.send("DELETE", "tasks/")).toMatchObject({
    status: 403,
    body: { error: { code: "PLP1012" } },
  });
  expect(await list("tasks/search/")).toHaveLength(4);
  expect(await api.send("DELETE", "tasks/?state=finished&state=skipped")).toMatchObject({
    status: 204,
    body: undefined,
  });
  expect(await list("tasks/search/")).toEqual([failed]);
  expect(await api.ok("DELETE", `tasks/${failed}/`)).toBeNull();
  expect((await api.ended(failed)).state).toBe("error");
});

test("a client that looks once after cancelling sees it done, for a task and for a group", async () => {
  const api = await startApi();
  const feed = await heldFeed();
  for (const id of ["a", "b"]) await api.create(id, "iso", { feed: feed.url });
  const sync = async (repository: string): Promise<string> =>
    (await api.ok("POST", `repositories/${repository}/actions/sync/?group_id=night`)).spawned_tasks[0]
      .task_id;
  const [running] = await Promise.all([sync("a"), sync("b")]);
  const [waiting, ungrouped] = await Promise.all([publish(api, "a", "?group_id=night"), publish(api, "b")]);
  await expect.poll(() => feed.requests, PATIENT).toBe(2);
  const summary = () => api.ok("GET", "task_groups/night/state_summary/");
  const none = {
    accepted: 0,
    finished: 0,
    running: 0,
    canceled: 0,
    waiting: 0,
    skipped: 0,
    suspended: 0,
    error: 0,
  };
  expect(await summary()).toEqual({ ...none, running: 2, waiting: 1, total: 3 });

  for (const id of [waiting, running]) {
    expect(await api.ok("DELETE", `tasks/${id}/`)).toBeNull();
    expect(await api.ok("GET", `tasks/${id}/`)).toMatchObject({
      state: "canceled",
      finish_time: expect.any(String),
    });
  }
  expect(await api.ok("DELETE", "task_groups/night/")).toBeNull();
  expect(await summary()).toEqual({ ...none, canceled: 3, total: 3 });
  expect((await api.ended(ungrouped)).state).toBe("finished");
});

test("a search finds what the evaluator alone would, and reads no result that it does not need", async () => {
  const { home, queue } = await openQueue();
  const tags = ["pulp:a_b", "pulp:aXb", "pulp:A_b", 'q"uote', "100%"];
  const states = ["waiting", "finished", "error"];
  const ids = await home.db.transaction().execute(async (tx) => {
    const made: string[] = [];
    for (let index = 0; index < 230; index++) {
      const request = {
        action: "x",
        args: {},
        resource: null,
        tags: tags.slice(index % 5, (index % 5) + (index % 3)),
      };
      const id = await queue.submit({ ...request, group: index % 4 ? `g${index % 2}` : undefined }, tx);
      const state = states[index % 7] ?? "finished";
      const result = state === "finished" ? `{"n":${index % 2}}` : null;
      await tx.updateTable("tasks").set({ state, result }).where("id", "=", id).execute();
      made.push(id);
    }
    return made;
  });
  const everything = (await home.db.selectFrom("tasks").selectAll().orderBy("number").execute()).map(
    taskDocument,
  );
  const collect = async (items: AsyncIterable<unknown>) => {
    const all = [];
    for await (const item of items) all.push(item);
    return all;
  };
  const fields = {
    task_id: ids.slice(195, 205),
    state: states,
    group_id: ["g0", "g1"],
    tags,
    "result.n": [0, 1],
  };
  const leaf = fc.oneof(
    ...Object.entries(fields).map(([field, values]) =>
      fc
        .tuple(
          fc.constantFrom("$in", "$in", "$nin", "$all"),
          fc.subarray<string | number | null>([...values, null]),
        )
        .map(([operator, chosen]) => ({ [field]: { [operator]: chosen } })),
    ),
  );
  const filter = fc
    .tuple(fc.constantFrom("$and", "$and", "$or"), fc.array(leaf, { minLength: 1, maxLength: 2 }))
    .map(([junction, clauses]) => ({ [junction]: clauses }));
  await fc.assert(
    fc.asyncProperty(filter, async (filters) => {
      const criteria = parseCriteria({ filters });
      expect(JSON.stringify(await collect(searchTasks(home.db, criteria)))).toBe(
        JSON.stringify(await collect(applyCriteria(everything, criteria, "all"))),
      );
    }),
    { numRuns: 50 },
  );

  // Whatever is read of a task that is not asked for would now fail to parse.
  await home.db.updateTable("tasks").set({ result: "unreadable" }).execute();
  expect(await collect(searchTasks(home.db, parseCriteria({ fields: ["state"] })))).toHaveLength(230);
  await home.db
    .updateTable("tasks")
    .set({ progress: "unreadable" })
    .where("state", "!=", "waiting")
    .execute();
  for (const filters of [{ state: { $in: ["running", "waiting"] } }, { task_id: { $in: ids.slice(0, 1) } }])
    expect((await collect(searchTasks(home.db, parseCriteria({ filters }))))[0]).toMatchObject({
      task_id: ids[0],
    });
});

test("the history is sorted, limited and bounded by dates, to the second", async () => {
  const api = await startApi();
  await api.create("a", "iso");
  const { home } = await openQueue(api.pubhouse);
  for (const day of [2, 1, 3]) {
    const started_at = Date.parse(`2020-01-0${day}T12:00:00.500Z`);
    const row = { repository: "a", distributor: "", number: 100 - day, started_at, entry: `{"day":${day}}` };
    await home.db.insertInto("history").values(row).execute();
  }
  const days = async (query: string) =>
    (await api.ok("GET", `repositories/a/history/sync/${query}`)).map(({ day }: { day: number }) => day);
  expect(await days("")).toEqual([3, 2, 1]);
  expect(await days("?sort=ascending&limit=2")).toEqual([1, 2]);
  expect(await days("?sort=descending&limit=1")).toEqual([3]);
  expect(await days("?start_date=2020-01-02T12:00:00Z&end_date=2020-01-02T12:00:00Z")).toEqual([2]);
  expect(await days("?start_date=2020-01-02T13:00:01+01:00")).toEqual([3]);
  expect(await days("?end_date=2020-01-02")).toEqual([1]);
  for (const query of [
    "limit=0",
    "limit=-1",
    "limit=x",
    "sort=up",
    "start_date=today",
    "end_date=2020-02-30",
  ]) {
    expect(await api.send("GET", `repositories/a/history/sync/?${query}`)).toMatchObject({
      status: 400,
      body: { property_names: [query.split("=")[0]] },
    });
  }

  const entries = [await api.publish("a", "iso"), await api.publish("a", "iso")];
  expect(await api.ok("GET", "repositories/a/history/publish/iso_distributor/?sort=ascending")).toEqual(
    entries,
  );
});

test("anybody may ask for the status, which names the workers as health checks expect them", async () => {
  const api = (await startApi()).as({});
  const worker = (role: string) => ({
    _id: expect.stringMatching(`^${role}@.`),
    _ns: "workers",
    last_heartbeat: expect.stringMatching(/:\d\dZ$/),
  });
  await expect
    .poll(() => api.ok("GET", "status/"), PATIENT)
    .toEqual({
      api_version: "2",
      versions: {
        platform_version: "2.21.5",
        pubhouse_version: JSON.parse(readFileSync("package.json", "utf8")).version,
      },
      database_connection: { connected: true },
      messaging_connection: { connected: true },
      known_workers: ["reserved_resource_worker-\\d+", "scheduler", "resource_manager"].map(worker),
    });

  await sql`drop table workers`.execute((await openQueue(api.pubhouse)).home.db);
  expect(await api.ok("GET", "status/")).toMatchObject({
    database_connection: { connected: false },
    known_workers: [],
  });
});
