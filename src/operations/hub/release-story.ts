import type { Job } from "../../formats/hub/job.js";
import { isResumable, Ledger, type Phase } from "../../release/ledger.js";
import { isUndoable } from "../../release/rollback.js";
import type { Moment } from "../../release/timeline.js";
import type { LogRecord } from "../../task/logger.js";
import type { ReleaseDetails } from "../history.js";
import type { Hub } from "./hub.js";
import { showHubRelease, visibleRelease } from "./releases.js";
import { type Actor, may } from "./rights.js";

/** A release with the jobs that worked on it, or a job that has none. */
export interface Story {
  readonly release?: ReleaseDetails & { readonly phase: Phase; readonly timeline: readonly Moment[] };
  readonly target: string | null;
  /** Newest first. */
  readonly jobs: readonly Job[];
  readonly log: readonly LogRecord[];
  readonly files: readonly { readonly name: string; readonly of: "releases" | "jobs"; readonly id: string }[];
  /** What the actor can do now. */
  readonly can: Readonly<Record<"approve" | "cancel" | "rollback" | "resume", boolean>>;
  /** What a job without a release has to say for itself. */
  readonly result?: Partial<ReleaseDetails> & { readonly error?: { readonly message: string } };
}

export type Subject = { readonly job: string } | { readonly release: string };

const LOG_PAGE = 1000;

export async function readStory(hub: Hub, actor: Actor, subject: Subject): Promise<Story> {
  const ledger = new Ledger(hub.home);
  const { jobs, stored } = await findSubject(hub, actor, subject);
  const details = stored && (await showHubRelease(hub, actor, stored.id));
  const [newest] = jobs;
  const target = details?.target ?? newest?.target ?? null;
  const open = jobs.find(({ state }) => state !== "finished");
  const has = (right: "release" | "approve"): Promise<boolean> =>
    may(hub.home.db, actor, right, target ?? undefined);
  const [releases, approves] = [await has("release"), await has("approve")];
  const mayTakeUp = releases && !open && stored !== undefined;

  const files: Story["files"][number][] = (details?.files ?? []).map((name) => ({
    name,
    of: "releases",
    id: details?.id ?? "",
  }));
  // A job's log has all that its release's has, and more. Only commands on the home itself add to the latter.
  const records = new Map(details?.log.map((record) => [`${record.time} ${record.message}`, record]));
  for (const { id } of jobs.toReversed()) {
    for (let after = 0; ; after += LOG_PAGE) {
      const page = await hub.log(actor, id, after, LOG_PAGE);
      for (const record of page) records.delete(`${record.time} ${record.message}`);
      for (const record of page) records.set(`${id} ${record.seq}`, record);
      if (page.length < LOG_PAGE) break;
    }
    for (const name of await hub.fileNames(actor, id))
      if (!files.some((file) => file.name === name)) files.push({ name, of: "jobs", id });
  }
  return {
    release: details && { ...details, phase: stored.phase, timeline: await ledger.timeline(stored.id) },
    target,
    jobs,
    log: [...records.values()].sort((a, b) => a.time - b.time),
    files,
    can: {
      approve: approves && open?.state === "awaiting-approval" && open.submitter !== actor.login,
      cancel: (approves || releases) && open?.isCancelled === false,
      rollback: mayTakeUp && (await isUndoable(ledger, stored)),
      resume: mayTakeUp && isResumable(stored),
    },
    result: (!stored && newest && ((await hub.result(actor, newest.id)) as Story["result"])) || undefined,
  };
}

/** Changes whenever the story does, and is far cheaper to read. */
export async function stampOfStory(hub: Hub, actor: Actor, subject: Subject): Promise<string> {
  const { db } = hub.home;
  const { jobs, stored } = await findSubject(hub, actor, subject);
  const lengths = await Promise.all([
    db
      .selectFrom("release_logs")
      .select(db.fn.countAll().as("n"))
      .where("release_id", "=", stored?.id ?? "")
      .execute(),
    db
      .selectFrom("job_logs")
      .select(db.fn.countAll().as("n"))
      .where("job_id", "=", jobs[0]?.id ?? "")
      .execute(),
  ]);
  return JSON.stringify([jobs, stored?.state, stored?.phase, lengths]);
}

async function findSubject(hub: Hub, actor: Actor, subject: Subject) {
  const job = "job" in subject ? await hub.job(actor, subject.job) : undefined;
  const id = "release" in subject ? subject.release : job?.release;
  const stored = job
    ? id
      ? await new Ledger(hub.home).find(id)
      : undefined
    : await visibleRelease(hub, actor, id ?? "");
  return { stored, jobs: stored ? await hub.jobs(actor, { release: stored.id }) : job ? [job] : [] };
}
