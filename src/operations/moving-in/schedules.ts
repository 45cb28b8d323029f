import { pathOf } from "../../clients/pulp/paths.js";
import { readDistributors } from "../../depot/distributors.js";
import { readImporters } from "../../depot/importers.js";
import {
  createSchedule,
  deleteSchedule,
  listSchedules,
  overrideOf,
} from "../../depot/schedules/schedules.js";
import { type JsonObject, type JsonValue, objectAt, objectsAt } from "../../formats/json.js";
import { parseTimestamp } from "../../formats/pulp/time.js";
import { PubhouseError } from "../../task/errors.js";
import type { Move } from "./move.js";
import { usableSettings } from "./set-up.js";

/** They keep their ids and counts, and run next when they would have there. */
export async function carrySchedules(move: Move): Promise<void> {
  const { home, id } = move;
  for (const { type } of await readImporters(home.db, [id]))
    await carry(move, "", ["importers", type, "schedules", "sync"]);
  for (const { id: name } of await readDistributors(home.db, [id]))
    await carry(move, name, ["distributors", name, "schedules", "publish"]);
}

async function carry(move: Move, distributor: string, path: readonly string[]): Promise<void> {
  const { home, source, task, id: repository, notCarried } = move;
  const owner = { repository, distributor };
  const given = objectsAt(
    await source.call("GET", pathOf("repositories", repository, ...path), { signal: task.signal }),
  );
  await home.db.transaction().execute(async (tx) => {
    const stored = await listSchedules(tx, owner);
    for (const { id } of stored) await deleteSchedule(tx, owner, id);
    for (const schedule of given) {
      const name = `the schedule ${schedule.schedule}`;
      const old = stored.find(({ id }) => id === schedule._id);
      const override_config = usableSettings(
        move,
        name,
        objectAt(objectAt(schedule.kwargs).overrides),
        () => {},
        old && overrideOf(old),
      );
      const spec = {
        schedule: String(schedule.schedule),
        override_config,
        failure_threshold: numberAt(schedule.failure_threshold),
        enabled: schedule.enabled !== false,
      };
      await createSchedule(tx, owner, spec, pastOf(schedule)).catch((error) => {
        if (!(error instanceof PubhouseError)) throw error;
        notCarried.push(`${name}. ${error.message}`);
      });
    }
  });
}

function pastOf(schedule: JsonObject): Parameters<typeof createSchedule>[3] {
  const moment = (value: JsonValue | undefined): number | undefined => parseTimestamp(String(value));
  return {
    id: typeof schedule._id === "string" ? schedule._id : undefined,
    first_run: moment(schedule.first_run),
    next_run: moment(schedule.next_run),
    last_run_at: moment(schedule.last_run_at),
    remaining_runs: numberAt(schedule.remaining_runs),
    total_run_count: numberAt(schedule.total_run_count),
    consecutive_failures: numberAt(schedule.consecutive_failures),
  };
}

function numberAt(value: JsonValue | undefined): number | undefined {
  return typeof value === "number" ? value : undefined;
}
