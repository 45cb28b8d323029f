import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import type { Ending, RunningTask } from "../../src/depot/queue/queue.js";
import { startWorker } from "../../src/depot/queue/worker.js";
import { uncoded } from "../../src/formats/pulp/errors.js";
import { ON_POSTGRES, refuseWrites } from "../support/postgres.js";
import { FINISHED, heldTasks, openQueue, PATIENT } from "../support/queue.js";

test("tasks run in order for one repository, and side by side across repositories", async () => {
  const { submit, work } = await openQueue();
  const held = heldTasks();
  for (const name of ["a1", "a2", "a3", "b1"]) await submit(name, name.charAt(0));
  for (const name of ["free1", "free2"]) await submit(name, null);
  work(held.run);
  await expect.poll(() => held.started.toSorted(), PATIENT).toEqual(["a1", "b1", "free1", "free2"]);

  held.running.get("a1")?.end({ state: "error", error: uncoded(500, "A failure holds nothing up.") });
  await expect.poll(() => held.started.slice(4), PATIENT).toEqual(["a2"]);
  held.running.get("a2")?.end();
  await expect.poll(() => held.started.slice(4), PATIENT).toEqual(["a2", "a3"]);
});

test("no more tasks run at once than the worker has room for", async () => {
  const { submit, work, states, queue } = await openQueue();
  const held = heldTasks();
  const ids = [await submit("a", "a"), await submit("b", "b"), await submit("c", "c")];
  work(held.run, 2);
  await expect.poll(() => held.started.toSorted(), PATIENT).toEqual(["a", "b"]);
  await queue.settled(ids, 30);
  expect(await states(...ids)).toEqual(["running", "running", "waiting"]);
  held.running.get("b")?.end();
  await expect.poll(() => states(...ids), PATIENT).toEqual(["running", "finished", "running"]);
});

test("another process cancels a waiting task at once, and a running one as soon as it has stopped", async () => {
  const { pubhouse, submit, work, states } = await openQueue();
  const other = await openQueue(pubhouse);
  const held = heldTasks();
  const [first, second, third] = [await submit("1", "a"), await submit("2", "a"), await submit("3", "a")];
  work(held.run);
  await expect.poll(() => held.started, PATIENT).toEqual(["1"]);

  await other.queue.cancel([second]);
  expect(await states(first, second)).toEqual(["running", "canceled"]);
  await other.queue.cancel([first, "no-such-task"]);
  await other.queue.settled([first], PATIENT.timeout);
  expect(await states(first)).toEqual(["canceled"]);

  await expect.poll(() => held.started, PATIENT).toEqual(["1", "3"]);
  held.running.get("3")?.end();
  await other.queue.settled([third], PATIENT.timeout);
  await other.queue.cancel([third]);
  expect(await states(third)).toEqual(["finished"]);
});

test("an orderly stop puts a task back in its place, as often as it happens", async () => {
  const { submit, work, states, row, queue } = await openQueue();
  const ids = [await submit("first", "a", { password: "kept" }), await submit("second", "a")];
  for (let round = 0; round < 4; round++) {
    const held = heldTasks();
    const workers = work(held.run);
    await expect.poll(() => held.started, PATIENT).toEqual(["first"]);
    expect(held.running.get("first")?.task.args).toEqual({ password: "kept" });
    expect(await queue.workers()).toHaveLength(1);
    await workers.stop();
    expect(await states(...ids)).toEqual(["waiting", "waiting"]);
  }
  expect(await row(ids[0] as string)).toMatchObject({ attempts: 0, worker: null, started_at: null });
  expect(await queue.workers()).toEqual([]);
});

test("a task's arguments, which may hold a password, are gone however it ends", async () => {
  const { submit, work, queue, home, states } = await openQueue();
  const held = heldTasks();
  const ids: string[] = [];
  for (const name of ["finishes", "fails", "stops", "waits"])
    ids.push(await submit(name, name === "waits" ? "stops" : name, { password: "hunter2" }));
  work(held.run);
  await expect.poll(() => held.started, PATIENT).toHaveLength(3);
  held.running.get("finishes")?.end();
  held.running.get("fails")?.end({ state: "error", error: uncoded(500, "No.") });
  await queue.cancel(ids.slice(2));
  await queue.settled(ids, PATIENT.timeout);
  expect(await states(...ids)).toEqual(["finished", "error", "canceled", "canceled"]);
  expect(JSON.stringify(await home.db.selectFrom("tasks").selectAll().execute())).not.toContain("hunter2");
});

test("two workers on one home run each task once, and keep each repository's order", async () => {
  const one = await openQueue();
  const other = await openQueue(one.pubhouse);
  const events: string[] = [];
  const run = async ({ action }: RunningTask): Promise<Ending> => {
    events.push(`${action} starts`);
    await setImmediate();
    events.push(`${action} ends`);
    return FINISHED;
  };
  one.work(run, 2);
  other.work(run, 2);
  const names = Array.from({ length: 40 }, (_, index) => `${"abcd"[index % 4]}${index}`);
  const ids: string[] = [];
  for (const [index, name] of names.entries())
    ids.push(await (index % 3 ? one : other).submit(name, name.charAt(0)));
  await one.queue.settled(ids, PATIENT.timeout);
  for (const repository of "abcd") {
    const own = (text: string) => text.startsWith(repository);
    expect(events.filter(own)).toEqual(
      names.filter(own).flatMap((name) => [`${name} starts`, `${name} ends`]),
    );
  }
});

test("the last attempts of tasks that died together are kept apart, and nothing overtakes them", async () => {
  const { submit, work, home } = await openQueue();
  const held = heldTasks();
  await submit("a1", "a");
  await submit("b1", "b");
  await home.db.updateTable("tasks").set({ state: "running", owner: "session-dead", attempts: 2 }).execute();
  await submit("b2", "b");
  await submit("c1", "c");
  work(held.run);
  await expect.poll(() => held.started, PATIENT).toEqual(["a1", "c1"]);
  held.running.get("a1")?.end();
  await expect.poll(() => held.started, PATIENT).toEqual(["a1", "c1", "b1"]);
});

test("a task that throws, or whose arguments cannot be read, fails without harm to the worker", async () => {
  const { submit, work, queue, row } = await openQueue();
  const tooDeep = JSON.parse(`${'{"a":'.repeat(101)}1${"}".repeat(101)}`);
  const ids = [await submit("throws", "a"), await submit("deep", "a", tooDeep), await submit("fine", "a")];
  work(async ({ action }) => (action === "throws" ? Promise.reject(new Error("Oops")) : FINISHED));
  await queue.settled(ids, PATIENT.timeout);
  expect(await Promise.all(ids.map(row))).toMatchObject([
    { state: "error", error: expect.stringContaining("Oops") },
    { state: "error", error: expect.stringContaining("nested") },
    { state: "finished" },
  ]);
});

test("the latest progress shows even if no report follows it, and what a task spawns joins its group", async () => {
  const { work, queue, row } = await openQueue();
  const held = heldTasks();
  const id = await queue.submit({ action: "sync", resource: "a", args: {}, tags: [], group: "night" });
  work(held.run);
  await expect.poll(() => held.started, PATIENT).toEqual(["sync"]);
  const sync = held.running.get("sync");
  for (const done of [1, 2]) {
    sync?.task.report({ done });
    await expect.poll(() => row(id), PATIENT).toMatchObject({ progress: `{"done":${done}}` });
  }
  sync?.task.report({ done: 3 });
  sync?.end({
    state: "finished",
    result: 1,
    spawned: [{ action: "publish", resource: "a", args: {}, tags: [] }],
  });
  await queue.settled([id], PATIENT.timeout);
  const { progress, spawned } = await row(id);
  expect(progress).toBe('{"done":3}');
  expect(await row(JSON.parse(spawned)[0])).toMatchObject({ action: "publish", group_id: "night" });
});

test("the end of a task is recorded once the database takes writes again", async () => {
  const { submit, work, home, logged, states } = await openQueue();
  const mend = await refuseWrites(home.db, "update on tasks", "new.state = 'finished'");
  const id = await submit("a", "a");
  let runs = 0;
  work(async () => ({ ...FINISHED, result: ++runs }));
  await expect.poll(() => logged.join(), PATIENT).toContain("no room");
  await mend();
  await expect.poll(() => states(id), PATIENT).toEqual(["finished"]);
  expect(runs).toBe(1);
});

test("a worker purges the tasks that ended more than seven days ago", async () => {
  const { submit, queue, home, log } = await openQueue();
  const ids = [await submit("old", "a"), await submit("young", "a")];
  await queue.cancel(ids);
  for (const [action, days] of [
    ["old", 7.1],
    ["young", 6.9],
  ] as const) {
    const finished_at = Math.round(Date.now() - days * 86_400_000);
    await home.db.updateTable("tasks").set({ finished_at }).where("action", "=", action).execute();
  }
  const worker = startWorker({ home, queue, log, env: {}, settings: { feedRoots: [], rsyncRemotes: [] } });
  onTestFinished(() => worker.stop());
  await expect
    .poll(() => home.db.selectFrom("tasks").select("action").execute(), PATIENT)
    .toEqual([{ action: "young" }]);
});

// On PostgreSQL, opening a new home has started the session already.
test.skipIf(ON_POSTGRES)(
  "a worker that could not start its session takes up its work once it can",
  async () => {
    const { submit, work, home, logged, states } = await openQueue();
    writeFileSync(join(home.path, "tmp"), "in the way");
    const id = await submit("a", "a");
    work(async () => FINISHED);
    await expect.poll(() => logged.join(), PATIENT).toContain("will try again");
    rmSync(join(home.path, "tmp"));
    await expect.poll(() => states(id), PATIENT).toEqual(["finished"]);
  },
);
