import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../../depot/database/database.js";
import type { Ending, RunningTask } from "../../depot/queue/queue.js";
import { dropHolds } from "../../depot/unit-store.js";
import type { JobRequest } from "../../formats/hub/job.js";
import { Ledger, type StoredRelease, selectRelease } from "../../release/ledger.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { type Mask, maskValue } from "../../task/masking.js";
import type { Surroundings } from "../run-task.js";
import type { Assignment, Move, Outcome } from "./assignment.js";
import { endingOf } from "./ending.js";
import { jobMask } from "./job-mask.js";
import { JobOutput } from "./job-output.js";
import { announce, type JobRow, readRequest, selectJob, updateJob } from "./job-rows.js";
import { startJobThread } from "./job-thread.js";
import { layOut } from "./lay-out.js";
import { nextMove } from "./next-move.js";
import { unapprovedRollback } from "./rollback-approval.js";
import { environmentFor } from "./surroundings.js";
import { configuredName, hubTargets } from "./targets.js";

export type Workplace = Pick<Surroundings, "home" | "config" | "env"> & { readonly log: Logger };

const LOOK_EVERY_MS = 100;
const RETRY_AFTER_MS = 1000;
/** How long a worker that is stopping lets a job go on. What is left then, another takes over. */
const STOP_GRACE_MS = 20_000;
/** After this many runs in a row have died, the job's release is rolled back. After twice as many, it is left. */
const MAX_CRASHES = 5;

const DONE: Ending = { state: "finished", result: null, spawned: [] };

/** One run of a job. It is safe to run again after its process died at any point. */
export async function runJob(place: Workplace, { id: task, args, signal }: RunningTask): Promise<Ending> {
  const { home } = place;
  const found = await selectJob(home.db, String(args.job));
  if (found?.task_id !== task) return DONE;
  const release = found.release_id === null ? undefined : await new Ledger(home).find(found.release_id);
  const move = nextMove(
    { ...found, cancel_asked: found.crashes >= MAX_CRASHES ? 1 : found.cancel_asked },
    release,
  );
  if (move === "wait") return conclude(place, found, { kind: "blocked" });
  if (move === "end" || found.crashes >= 2 * MAX_CRASHES)
    return conclude(place, found, await endingOf(place, found));
  const planDigest = needsApproval(place, found) ? unapprovedRollback(found, release) : undefined;
  if (planDigest) return conclude(place, found, { kind: "held", planDigest });

  const job = { ...found, run: found.run + 1 };
  const start = { state: "running", run: job.run, crashes: job.crashes + 1, release_id: release?.id ?? null };
  if (!(await whileOurs(home.db, found, (tx) => updateJob(tx, job.id, start)))) return DONE;
  const { env, secrets, failure } = await environmentOrFailure(place, job);
  const request = await readRequest(home.db, job.id);
  const mask = jobMask({ secrets, request, workplace: workplaceOf(place, job.id) });
  const output = new JobOutput(job.id, mask);
  let outcome: Outcome | undefined;
  try {
    if (failure) throw failure;
    const assignment = { ...(await assign(place, { ...job, ...start }, request, move)), env, secrets };
    if (readsSources(move, release)) await layOutUploads(place, assignment);
    outcome = await supervise(place, job, assignment, output, signal);
    if (outcome === undefined) return { state: "stopped" };
    // The rollback has worked, but it is the job's own command that the caller asked about.
    if (move === "rollback" && outcome.kind === "finished") outcome = await endingOf(place, job);
  } catch (error) {
    output.receive({
      log: { time: Date.now(), level: "error", logger: "pubhouse.hub", message: messageOf(error) },
    });
    const latest = (await selectJob(home.db, job.id)) as JobRow;
    // A release that the run has left half done needs another run. The last one tells why it failed.
    const isOpen =
      latest.release_id !== null && (await new Ledger(home).find(latest.release_id))?.phase !== "done";
    if (isOpen && start.crashes < 2 * MAX_CRASHES) return conclude(place, job, undefined, output, mask);
    outcome = await endingOf(place, latest, messageOf(error));
  }
  return conclude(place, job, outcome, output, mask);
}

async function environmentOrFailure(
  { config, env }: Workplace,
  job: JobRow,
): Promise<Pick<Assignment, "env" | "secrets"> & { failure?: unknown }> {
  try {
    if (!hubTargets(config).has(job.target))
      throw new Error(`This worker's pubhouse.yaml has no target ${job.target}.`);
    return await environmentFor(job.target, config, env);
  } catch (failure) {
    return { env: {}, secrets: [], failure };
  }
}

function needsApproval({ config }: Workplace, { target }: JobRow): boolean {
  return hubTargets(config).get(target)?.approval ?? false;
}

function workplaceOf({ home }: Workplace, job: string): string {
  return join(home.path, "jobs", job);
}

async function assign(
  place: Workplace,
  job: JobRow,
  request: JobRequest,
  move: Move,
): Promise<Omit<Assignment, "env" | "secrets">> {
  const { home, config } = place;
  const workplace = workplaceOf(place, job.id);
  await mkdir(workplace, { recursive: true, mode: 0o700 });
  return {
    job: job.id,
    run: job.run,
    target: job.target,
    configuredTarget: configuredName(job.target, config),
    destinations: hubTargets(config).get(job.target) ?? {},
    request,
    move,
    release: job.release_id ?? request.release,
    home: home.path,
    configFile: config.file,
    workplace,
    approvedDigest: needsApproval(place, job) ? (job.approved_digest ?? "") : null,
    commitAt: job.commit_at,
  };
}

/** Copying a large upload again would make an embargo late. Only mappings read their secrets at the commit. */
function readsSources(move: Move, release: StoredRelease | undefined): boolean {
  if (move !== "resume") return move === "command";
  return release?.destinations.some(({ target }) => target.startsWith("mappings@")) ?? false;
}

async function layOutUploads({ home }: Workplace, { request, workplace }: Assignment): Promise<void> {
  for (const [at, upload] of request.uploads.entries())
    await layOut(home, upload, join(workplace, `upload-${at}`));
}

/** Passes the thread's output on, and a cancellation back, until it ends. */
async function supervise(
  { home: { db }, log }: Workplace,
  job: JobRow,
  assignment: Assignment,
  output: JobOutput,
  stopping: AbortSignal,
): Promise<Outcome | undefined> {
  const thread = startJobThread(assignment, output.receive);
  const ended = thread.ended.then(
    () => true,
    () => true,
  );
  let stoppingSince: number | undefined;
  while (!(await Promise.race([ended, sleep(LOOK_EVERY_MS, false)]))) {
    if (stopping.aborted) stoppingSince ??= Date.now();
    if (stoppingSince !== undefined && Date.now() - stoppingSince > STOP_GRACE_MS) thread.kill();
    try {
      const now = await selectJob(db, job.id);
      if (now?.run !== job.run) thread.kill();
      else if (now.cancel_asked && assignment.move !== "rollback") thread.cancel();
      if (!output.isEmpty) (await whileOurs(db, job, (tx) => output.writeTo(tx)))?.result();
    } catch (error) {
      log.debug(`The log of ${job.id} could not be written yet: ${messageOf(error)}`);
    }
  }
  return thread.ended;
}

/** Records how the run ended. Without an outcome it crashed, and is tried again. */
async function conclude(
  place: Workplace,
  job: JobRow,
  outcome: Outcome | undefined,
  output?: JobOutput,
  mask: Mask = String,
): Promise<Ending> {
  // The next run lays the directory out again, and may begin the moment that this one is recorded.
  if ((await selectJob(place.home.db, job.id))?.run === job.run)
    await rm(workplaceOf(place, job.id), { recursive: true, force: true }).catch((error) =>
      place.log.warning(`The directory of ${job.id} could not be removed: ${messageOf(error)}`),
    );
  await whileOurs(place.home.db, job, async (tx, now) => {
    await output?.writeTo(tx);
    const idle = { task_id: null, ...(outcome && output && { crashes: 0 }) };
    if (outcome?.kind === "finished") {
      const { exitCode, result } = outcome;
      await updateJob(tx, job.id, {
        ...idle,
        state: "finished",
        exit_code: exitCode,
        // A release that was refused before it had a plan is forgotten.
        release_id: (await selectRelease(tx, now.release_id ?? ""))?.id ?? null,
        finished_at: Date.now(),
      });
      await tx
        .updateTable("job_documents")
        .set({ result: JSON.stringify(maskValue(result, mask)) })
        .where("job_id", "=", job.id)
        .execute();
      await dropHolds(tx, job.id);
      const message = `${job.id} ended with the exit code ${exitCode}`;
      return announce(tx, now, { action: "finished", message, details: { exitCode } });
    }
    if (outcome?.kind !== "held" || now.cancel_asked)
      return updateJob(tx, job.id, { ...idle, state: "waiting", due_at: Date.now() + RETRY_AFTER_MS });
    const { planDigest } = outcome;
    const isApproved = !needsApproval(place, job) || now.approved_digest === planDigest;
    const [state, due_at] = isApproved
      ? ["scheduled", now.commit_at ?? Date.now()]
      : ["awaiting-approval", null];
    await updateJob(tx, job.id, {
      ...idle,
      state,
      due_at,
      plan_digest: planDigest,
      ...(!isApproved && { approver: null }),
    });
    const message = isApproved
      ? `${job.id} is staged, and will commit at ${new Date(due_at ?? 0).toISOString()}`
      : `${job.id} ${job.command === "rollback" ? "" : "is staged, and "}awaits approval by another account`;
    return announce(tx, now, { action: state, message, details: { plan: planDigest } });
  });
  return DONE;
}

/** Writes only while no later run has taken the job over. */
function whileOurs<T>(
  db: Database,
  job: JobRow,
  write: (tx: Database, now: JobRow) => Promise<T>,
): Promise<{ result: T } | undefined> {
  return db.transaction().execute(async (tx) => {
    const now = await selectJob(tx, job.id);
    return now?.run === job.run && now.finished_at === null ? { result: await write(tx, now) } : undefined;
  });
}
