import { expect, test } from "vitest";
import { createRepository } from "../../src/depot/configure.js";
import type { Ending } from "../../src/depot/queue/queue.js";
import { endTask } from "../../src/depot/queue/task-rows.js";
import { fireSchedules } from "../../src/depot/schedules/fire.js";
import {
  createSchedule,
  requireSchedule,
  type SchedulePast,
  type ScheduleSpec,
  updateSchedule,
} from "../../src/depot/schedules/schedules.js";
import { uncoded } from "../../src/formats/pulp/errors.js";
import { refuseWrites } from "../support/postgres.js";
import { FINISHED, openQueue } from "../support/queue.js";

const OWNER = { repository: "zoo", distributor: "" };
const FAILED: Ending = { state: "error", error: uncoded(500, "No feed.") };

/** Noon on a day of January 2100. */
const noon = (day: number) => Date.UTC(2100, 0, day, 12);
const midnight = (day: number) => Date.UTC(2100, 0, day);

/** A schedule in a home with no worker, where the test says what time it is, and how tasks end. */
async function scheduled(spec: ScheduleSpec, past?: SchedulePast) {
  const { home, queue, pubhouse } = await openQueue();
  const { db } = home;
  const { id } = await db.transaction().execute(async (tx) => {
    await createRepository(tx, { id: "zoo", importer_type_id: "yum_importer" });
    return createSchedule(tx, OWNER, spec, past);
  });
  const waiting = () => db.selectFrom("tasks").selectAll().where("state", "=", "waiting").execute();
  return {
    db,
    pubhouse,
    waiting,
    fire: (now: number) => fireSchedules(db, queue, now),
    read: () => requireSchedule(db, OWNER, id),
    update: (changes: Partial<ScheduleSpec>) =>
      db.transaction().execute((tx) => updateSchedule(tx, OWNER, id, changes)),
    async end(ending: Ending) {
      for (const task of await waiting())
        await db.transaction().execute((tx) => endTask(tx, task.id, ending));
    },
  };
}

test("a run is submitted once, however many workers look, and not before its time", async () => {
  const { fire, waiting, read, pubhouse } = await scheduled({
    schedule: "2100-01-01/P1D",
    override_config: { num_retries: 5 },
  });
  await fire(midnight(1) - 1);
  expect(await waiting()).toEqual([]);
  const others = [await openQueue(pubhouse), await openQueue(pubhouse)];
  await Promise.all([
    fire(midnight(1)),
    ...others.map(({ home, queue }) => fireSchedules(home.db, queue, midnight(1))),
  ]);
  expect(await waiting()).toMatchObject([
    { action: "sync", resource: "zoo", args: '{"repository":"zoo","override":{"num_retries":5}}' },
  ]);
  expect(await read()).toMatchObject({ total_run_count: 1, last_run_at: midnight(1), next_run: midnight(2) });
});

test("a run whose task cannot be stored is not counted", async () => {
  const { db, fire, read } = await scheduled({ schedule: "R1/2100-01-01/P1D" });
  await refuseWrites(db, "insert on tasks");
  await expect(fire(noon(1))).rejects.toThrow("no room");
  expect(await read()).toMatchObject({ total_run_count: 0, remaining_runs: 1, next_run: midnight(1) });
});

test("missed runs become one, none piles up behind an open one, and the last disables the schedule", async () => {
  const { fire, waiting, read, end, update } = await scheduled({ schedule: "R2/2100-01-01/P1D" });
  await fire(noon(10));
  await fire(noon(12));
  expect(await waiting()).toHaveLength(1);
  expect(await read()).toMatchObject({ total_run_count: 1, remaining_runs: 1, next_run: midnight(11) });

  await end(FINISHED);
  await fire(noon(12));
  expect(await read()).toMatchObject({ total_run_count: 2, remaining_runs: 0, next_run: null, enabled: 0 });
  expect(await update({ enabled: true })).toMatchObject({ enabled: 0, next_run: null });
  expect(await update({ enabled: true, schedule: "R2/2100-01-01/P1D" })).toMatchObject({
    enabled: 1,
    remaining_runs: 2,
  });
});

test("failures in a row disable a schedule, and a success or enabling it starts the count anew", async () => {
  const { fire, waiting, read, end, update } = await scheduled({
    schedule: "2100-01-01/P1D",
    failure_threshold: 2,
  });
  const seen = [];
  for (const [day, ending] of [FAILED, FINISHED, FAILED, FAILED].entries()) {
    await fire(noon(day + 1));
    await end(ending);
    const { consecutive_failures, enabled } = await read();
    seen.push([consecutive_failures, enabled]);
  }
  expect(seen.join(" ")).toBe("1,1 0,1 1,1 2,0");
  await fire(noon(9));
  expect(await waiting()).toEqual([]);
  expect(await update({ enabled: true })).toMatchObject({ consecutive_failures: 0, enabled: 1 });
});

test("a schedule from another server goes on where it was", async () => {
  const past = { id: "54d8852245ef4876fade7cc2", next_run: noon(5), remaining_runs: 4, total_run_count: 6 };
  const { fire, read } = await scheduled({ schedule: "R10/P2D" }, past);
  await fire(noon(4));
  expect(await read()).toMatchObject(past);
  await fire(noon(5));
  expect(await read()).toMatchObject({ next_run: noon(7), remaining_runs: 3, total_run_count: 7 });
});

test("a schedule that is enabled again makes up for nothing, unless it has yet to start", async () => {
  const old = await scheduled({ schedule: "P1D", enabled: false }, { next_run: 0, total_run_count: 1 });
  expect((await old.update({ enabled: true })).next_run).toBeGreaterThan(Date.now() - 1000);
  const unused = await scheduled({ schedule: "P1D", enabled: false }, { next_run: 0 });
  await unused.update({ enabled: true });
  await unused.fire(Date.now());
  expect(await unused.waiting()).toHaveLength(1);
});
