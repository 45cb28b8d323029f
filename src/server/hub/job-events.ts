import { setTimeout as sleep } from "node:timers/promises";
import type { ServerEvent } from "../event-streams.js";
import type { Call } from "./route.js";

const PAGE = 1000;
const LOOK_EVERY_MS = 100;
/** A job may wait for days, for its approval or its time. */
const LOOK_AT_PARKED_MS = 500;
const LOG_IN_EVERY_MS = 5000;

/** A job's log after the record `after`, and the job whenever it changes, until it has finished. */
export async function* jobEvents(
  { hub, actor, identify }: Pick<Call<unknown, unknown>, "hub" | "actor" | "identify">,
  id: string,
  after: number,
  signal: AbortSignal,
): AsyncGenerator<ServerEvent> {
  let told = "";
  let loggedInAt = Date.now();
  for (;;) {
    if (Date.now() - loggedInAt > LOG_IN_EVERY_MS) [actor, loggedInAt] = [await identify(), Date.now()];
    // The job is read first, so that the log of one that has finished is whole.
    const job = await hub.job(actor, id);
    const records = await hub.log(actor, id, after, PAGE);
    for (const record of records) yield { event: "log", id: record.seq, data: record };
    after = records.at(-1)?.seq ?? after;
    if (records.length === PAGE) continue;
    if (JSON.stringify(job) !== told) yield { event: "job", data: job };
    told = JSON.stringify(job);
    if (job.state === "finished") return;
    const isParked = job.state === "awaiting-approval" || job.state === "scheduled";
    await sleep(isParked ? LOOK_AT_PARKED_MS : LOOK_EVERY_MS, undefined, { signal });
  }
}
