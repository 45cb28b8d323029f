import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "../../formats/hub/job.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import type { LogRecord } from "../../task/logger.js";
import { isTransient } from "../http/retry.js";
import type { HubClient } from "./client.js";

/** Long enough for a hub to be restarted. */
const PATIENCE_MS = 5 * 60_000;
const PAUSE_MS = 500;

export interface Follower {
  log(record: LogRecord): void;
  job?(job: Job): Promise<void>;
  readonly signal?: AbortSignal;
}

/** Gives the job once it has finished. After a broken connection it goes on from the last record that it had. */
export async function followJob(hub: HubClient, id: string, follower: Follower): Promise<Job> {
  const { signal } = follower;
  let after = 0;
  let job: Job | undefined;
  let failingSince: number | undefined;
  const read = async ({ body }: { body: AsyncIterable<Buffer> }): Promise<void> => {
    failingSince = undefined;
    for await (const [event, data] of eventsIn(body)) {
      if (event === "log") {
        const { seq, ...record } = JSON.parse(data);
        after = seq;
        follower.log(record);
      } else if (event === "job") {
        job = JSON.parse(data) as Job;
        await follower.job?.(job);
      }
    }
  };
  for (;;) {
    try {
      await hub.send(`/jobs/${encodeURIComponent(id)}/events?after=${after}`, { attempts: 1, signal }, read);
    } catch (error) {
      if (signal?.aborted || !isTransient(error)) throw error;
      if (failingSince === undefined) hub.log.warning(`${messageOf(error)} Trying again.`);
      failingSince ??= Date.now();
      if (Date.now() - failingSince > PATIENCE_MS) {
        const message = `The hub has not answered for five minutes. ${id} may still be running: see \`pubhouse job follow ${id}\`.`;
        throw new PubhouseError("request-failed", message, { cause: error });
      }
    }
    if (job?.state === "finished") return job;
    await sleep(PAUSE_MS, undefined, { signal });
  }
}

/** An event counts only once its blank line has come, so half of one is dropped with its connection. */
async function* eventsIn(body: AsyncIterable<Buffer>): AsyncGenerator<[event: string, data: string]> {
  let fields: Record<string, string> = {};
  let rest = Buffer.of();
  for await (const chunk of body) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf("\n"); end >= 0; end = rest.indexOf("\n")) {
      const [, name, value = ""] = /^(\w*):? ?(.*?)\r?$/s.exec(rest.toString("utf8", 0, end)) ?? [];
      rest = rest.subarray(end + 1);
      if (name) fields[name] = value;
      else if (value === "") {
        if (fields.event && fields.data) yield [fields.event, fields.data];
        fields = {};
      }
    }
  }
}
