import { randomUUID } from "node:crypto";
import { stringifyJson } from "../../formats/json.js";
import { errorDocument, PulpError } from "../../formats/pulp/errors.js";
import { type Database, inBatches, nextNumber } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { countFailure, forgetFailures } from "../schedules/failures.js";
import type { Ending, TaskRequest } from "./queue.js";

export type TaskRow = Readonly<Schema["tasks"]>;

export const OPEN_STATES = ["waiting", "running"] as const;

/** A task that takes its worker down with it this often is not tried again. */
export const MAX_ATTEMPTS = 3;

export function isOpen(state: string): boolean {
  return OPEN_STATES.some((open) => open === state);
}

export async function insertTask(tx: Database, request: TaskRequest): Promise<string> {
  const id = randomUUID();
  await tx
    .insertInto("tasks")
    .values({
      id,
      number: await nextNumber(tx, "task"),
      action: request.action,
      args: stringifyJson(request.args),
      resource: request.resource,
      tags: JSON.stringify(request.tags),
      group_id: request.group,
      schedule_id: request.schedule,
      state: "waiting",
      attempts: 0,
      cancel_asked: 0,
      created_at: Date.now(),
      progress: "{}",
      spawned: "[]",
    })
    .execute();
  return id;
}

/** Whether a waiting task is given up, should its next run kill the worker too. */
export function isLastAttempt({ attempts }: TaskRow): boolean {
  return attempts >= MAX_ATTEMPTS - 1;
}

/** The oldest waiting task whose resource is free. Nothing overtakes a last attempt that has to wait. */
export function nextTask(
  db: Database,
  { lastAttempts }: { lastAttempts: boolean },
): Promise<TaskRow | undefined> {
  const tasks = db.selectFrom("tasks");
  const resources = tasks.select("resource").where("resource", "is not", null);
  const running = resources.where("state", "=", "running");
  const heldBack = resources.where("state", "=", "waiting").where("attempts", ">=", MAX_ATTEMPTS - 1);
  const taken = lastAttempts ? running : running.union(heldBack);
  return tasks
    .selectAll()
    .where("state", "=", "waiting")
    .where("attempts", "<", lastAttempts ? MAX_ATTEMPTS : MAX_ATTEMPTS - 1)
    .where(({ or, eb }) => or([eb("resource", "is", null), eb("resource", "not in", taken)]))
    .orderBy("number")
    .limit(1)
    .executeTakeFirst();
}

export async function openAmong(
  db: Database,
  ids: readonly string[],
): Promise<{ id: string; state: string }[]> {
  const rows = await inBatches(ids, (batch) =>
    db.selectFrom("tasks").select(["id", "state"]).where("id", "in", batch).execute(),
  );
  return rows.filter(({ state }) => isOpen(state));
}

export async function updateTask(db: Database, id: string, values: Partial<Schema["tasks"]>): Promise<void> {
  await db.updateTable("tasks").set(values).where("id", "=", id).execute();
}

/** The arguments go, since they may hold a password. */
export function closeTask(tx: Database, id: string, values: Partial<Schema["tasks"]>): Promise<void> {
  return updateTask(tx, id, { ...values, args: "{}", owner: null, finished_at: Date.now() });
}

/** Records how a run ended. A task that was only stopped goes back to its place in the queue. */
export async function endTask(
  tx: Database,
  id: string,
  ending: Ending | { state: "crashed" },
): Promise<void> {
  const row = await tx.selectFrom("tasks").selectAll().where("id", "=", id).executeTakeFirstOrThrow();
  const fail = async (error: PulpError): Promise<void> => {
    if (row.schedule_id !== null) await countFailure(tx, row.schedule_id);
    await closeTask(tx, id, { state: "error", error: stringifyJson(errorDocument(error)) });
  };
  if (ending.state === "finished") {
    if (row.schedule_id !== null) await forgetFailures(tx, row.schedule_id);
    const spawned: string[] = [];
    for (const request of ending.spawned)
      spawned.push(await insertTask(tx, { ...request, group: row.group_id ?? undefined }));
    return closeTask(tx, id, {
      state: "finished",
      result: stringifyJson(ending.result),
      spawned: JSON.stringify(spawned),
    });
  }
  if (ending.state === "error") return fail(ending.error);
  if (row.cancel_asked) return closeTask(tx, id, { state: "canceled" });
  if (ending.state === "crashed" && row.attempts >= MAX_ATTEMPTS) {
    return fail(
      new PulpError(500, "PLP0049", `The task's worker died ${MAX_ATTEMPTS} times, so it is given up.`),
    );
  }
  const attempts = ending.state === "crashed" ? row.attempts : row.attempts - 1;
  const unstarted = { owner: null, worker: null, started_at: null, progress: "{}" };
  return updateTask(tx, id, { ...unstarted, state: "waiting", attempts });
}
