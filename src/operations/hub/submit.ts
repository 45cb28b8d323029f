import { randomBytes } from "node:crypto";
import { type Database, insertRows, nextNumber } from "../../depot/database/database.js";
import type { Home } from "../../depot/home.js";
import type { JobRequest } from "../../formats/hub/job.js";
import { openJobOf } from "../../release/host.js";
import { isResumable, Ledger, type StoredRelease } from "../../release/ledger.js";
import { isUndoable } from "../../release/rollback.js";
import { redactSource } from "../../sources/registry.js";
import { PubhouseError } from "../../task/errors.js";
import type { Config } from "../config.js";
import { admit } from "./admit.js";
import { announce, type JobRow } from "./job-rows.js";
import { type Actor, may, requireRight } from "./rights.js";
import { chooseTarget } from "./targets.js";
import { claimUploads } from "./uploads.js";

const CLOCK_SLACK_MS = 60_000;
const TAKES_A_RELEASE = ["rollback", "resume", "verify"];

/** Records a job, which is due at once. `known` are the targets that the actor may view. */
export async function submitJob(
  home: Home,
  config: Config,
  actor: Actor,
  request: JobRequest,
  known: readonly string[],
): Promise<JobRow> {
  const { db } = home;
  const { command, key = null, commitAt } = request;
  const repeated = (within: Database): Promise<JobRow | undefined> =>
    within
      .selectFrom("jobs")
      .selectAll()
      .where("submitter", "=", actor.login)
      .where("request_key", "=", key)
      .executeTakeFirst();
  const earlier = await repeated(db);
  if (earlier) return asRepeat(earlier, request, known);

  const { target, release } = await subjectOf(home, actor, request, known);
  await requireRight(db, actor, "release", target);
  checkForm(request);
  await admit(request, target, config);
  return db.transaction().execute(async (tx) => {
    const twin = await repeated(tx);
    if (twin) return asRepeat(twin, request, known);
    // A verification only reads, so it does not count as being at work on the release.
    const owned = command === "verify" ? undefined : release;
    const rival = owned && (await openJobOf(tx, owned));
    if (rival)
      throw new PubhouseError(
        "busy",
        `The job ${rival} is at work on release ${release}. Wait for it, or cancel it.`,
      );
    const now = Date.now();
    const job: JobRow = {
      id: `job-${randomBytes(6).toString("hex")}`,
      number: await nextNumber(tx, "job"),
      command,
      target,
      submitter: actor.login,
      request_key: key,
      sources: JSON.stringify(shownSources(request)),
      state: "waiting",
      task_id: null,
      due_at: now,
      run: 0,
      crashes: 0,
      cancel_asked: 0,
      release_id: owned ?? null,
      plan_digest: null,
      approver: null,
      approved_digest: null,
      commit_at: commitAt === undefined ? null : Date.parse(commitAt),
      exit_code: null,
      created_at: now,
      finished_at: null,
    };
    await claimUploads(tx, actor, job.id, request.uploads);
    await insertRows(tx, "jobs", [job]);
    await insertRows(tx, "job_documents", [
      { job_id: job.id, request: JSON.stringify({ ...request, release }), result: null },
    ]);
    const message = `${actor.login} submitted ${job.id}: ${command} on ${target}`;
    await announce(tx, job, {
      actor: actor.login,
      action: "submitted",
      message,
      details: { token: actor.token?.id },
    });
    return job;
  });
}

/** A pipeline that uses its build's number for two targets must not be told that the second is done. */
function asRepeat(earlier: JobRow, { command, target }: JobRequest, known: readonly string[]): JobRow {
  const isSame = earlier.command === command && earlier.target === (target ?? earlier.target);
  if (isSame && known.includes(earlier.target)) return earlier;
  throw new PubhouseError("blocked", "That key was used for another command or target. Give a new one.");
}

function checkForm({ command, sources, commitAt, skip, step }: JobRequest): void {
  const refuse = (message: string): never => {
    throw new PubhouseError("usage", message);
  };
  if ((command === "push" || command === "plan") && sources.length === 0) refuse("Name at least one source.");
  if (commitAt === undefined) return;
  if (["plan", "rollback", "verify"].includes(command)) refuse(`A ${command} has no commit to schedule.`);
  // A slip in the year must not publish at once what was meant to wait.
  if (Date.parse(commitAt) < Date.now() - CLOCK_SLACK_MS) refuse(`The time ${commitAt} has passed.`);
  if (step?.length || skip?.some((name) => name === "stage" || name === "commit"))
    refuse("A scheduled release must be staged and committed. Leave out --skip and --step.");
}

function shownSources({ sources, uploads }: JobRequest): string[] {
  return sources.map(
    (source) => uploads[Number(/^(?:\w+:)?upload:(\d+)$/.exec(source)?.[1])]?.name ?? redactSource(source),
  );
}

/** A release can be worked on only through its own target, whose secrets it needs. */
async function subjectOf(
  home: Home,
  actor: Actor,
  request: JobRequest,
  known: readonly string[],
): Promise<{ target: string; release?: string }> {
  const { command } = request;
  if (!TAKES_A_RELEASE.includes(command)) return { target: chooseTarget(request.target, known) };
  const ledger = new Ledger(home);
  const named = request.release === undefined ? undefined : await ledger.get(request.release);
  const own = named && targetOf(named);
  if (named && !(await may(home.db, actor, "view", own)))
    throw new PubhouseError("not-found", `There is no release ${named.id}.`);
  const target = chooseTarget(request.target ?? own, known);
  if (named && own === undefined) await requireRight(home.db, actor, "release", undefined);
  else if (named && own !== target)
    throw new PubhouseError("usage", `Release ${named.id} went to the target ${own}.`);

  const fits = (release: StoredRelease): boolean | Promise<boolean> =>
    command === "rollback"
      ? isUndoable(ledger, release)
      : command === "resume"
        ? isResumable(release)
        : release.state === "published";
  const found = named ?? (await ledger.newest((release) => targetOf(release) === target && fits(release)));
  if (!found) throw new PubhouseError("not-found", `The target ${target} has no release to ${command}.`);
  return { target, release: found.id };
}

/** Undefined for a release that was made without the hub. */
export function targetOf({ settings }: StoredRelease): string | undefined {
  return settings.hubTarget as string | undefined;
}
