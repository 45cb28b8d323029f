import { expect, test } from "vitest";
import { taskOf } from "../../src/depot/actions/action.js";
import { publish } from "../../src/depot/actions/publish.js";
import { createRepository } from "../../src/depot/configure.js";
import { createSchedule } from "../../src/depot/schedules/schedules.js";
import { sync } from "../../src/depot/sync/actions.js";
import { heldFeed } from "../support/held-feed.js";
import { Pubhouse } from "../support/pubhouse.js";
import { openQueue, PATIENT } from "../support/queue.js";

/** A home with no server, whose repositories sync from a feed that keeps them waiting. */
async function homeWith(...repositories: string[]) {
  const opened = await openQueue();
  const { home, queue } = opened;
  const feed = await heldFeed();
  const distributors = [{ distributor_id: "iso", distributor_type_id: "iso_distributor" }];
  await home.db.transaction().execute(async (tx) => {
    for (const id of repositories)
      await createRepository(tx, {
        id,
        importer_type_id: "iso_importer",
        importer_config: { feed: feed.url },
        distributors,
      });
  });
  return {
    ...opened,
    feed,
    sync: (repository: string) => queue.submit(taskOf(sync, { repository, override: {} })),
    publish: (repository: string) =>
      queue.submit(taskOf(publish, { repository, distributor: "iso", override: {} })),
  };
}

test("a task outlives two killed workers and is given up with the third, and nothing else is lost", async () => {
  const { pubhouse, feed, sync, publish, states, row, queue, home } = await homeWith("a");
  const [doomed, behind] = [await sync("a"), await publish("a")];
  for (const death of [1, 2, 3]) {
    const { child, ended } = pubhouse.spawn("worker");
    await expect.poll(() => feed.requests, PATIENT).toBe(death);
    expect(await states(doomed, behind)).toEqual(["running", "waiting"]);
    expect(await queue.workers()).toMatchObject([{ name: expect.stringContaining(`-${child.pid}@`) }]);
    child.kill("SIGKILL");
    await ended;
    expect(await queue.workers()).toEqual([]);
  }
  // This one falls due while no process is there to see it.
  await home.db
    .transaction()
    .execute((tx) => createSchedule(tx, { repository: "a", distributor: "iso" }, { schedule: "P1D" }));

  pubhouse.spawn("worker");
  await expect.poll(() => states(doomed, behind), PATIENT).toEqual(["error", "finished"]);
  expect(JSON.parse((await row(doomed)).error ?? "")).toMatchObject({ code: "PLP0049" });
  await expect.poll(() => home.db.selectFrom("history").select("number").execute(), PATIENT).toHaveLength(2);
  expect(feed.requests).toBe(3);
});

test("two workers share the tasks, and one takes over what the other gives back when it is told to stop", async () => {
  const { pubhouse, feed, sync, states, row } = await homeWith("a", "b");
  const ids = [await sync("a"), await sync("b")];
  const workers = [1, 2].map(() => pubhouse.spawn("worker", "--concurrency", "1", "--json"));
  await expect.poll(() => feed.requests, PATIENT).toBe(2);
  expect(new Set((await Promise.all(ids.map(row))).map(({ worker }) => worker)).size).toBe(2);

  workers[0]?.child.kill("SIGTERM");
  const outcome = await workers[0]?.ended;
  expect(outcome?.code).toBe(0);
  expect(JSON.parse(outcome?.stdout ?? "")).toMatchObject({ home: pubhouse.home, concurrency: 1 });
  expect((await states(...ids)).sort()).toEqual(["running", "waiting"]);
  feed.release();
  await expect.poll(() => states(...ids), PATIENT).toEqual(["finished", "finished"]);
  expect(feed.requests).toBe(3);
});

test.each(["0", "257", "many"])("--concurrency %s is wrong usage", async (value) => {
  expect(await new Pubhouse().run("worker", "--concurrency", value)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("1 to 256"),
  });
});
