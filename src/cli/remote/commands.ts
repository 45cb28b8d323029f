import type { HubClient } from "../../clients/hub/client.js";
import type { Job } from "../../formats/hub/job.js";
import type { ReleaseDetails, ReleaseSummary } from "../../operations/history.js";
import { type Submission, submit } from "../../operations/hub-caller/submit.js";
import type { Release } from "../../release/report.js";
import type { Verification } from "../../release/verify.js";
import { type ErrorCode, InputError, type Problem, PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { type HubFlags, hubOf } from "../hub-flags.js";
import type { Invocation } from "../invocation.js";
import { describePlan } from "../output/changes.js";
import { describeOutcome, describeRollback, describeVerification } from "../output/outcome.js";
import { commitTimeOf, seeThrough, withHub } from "./session.js";

type Result = Release & { readonly error?: { code: ErrorCode; message: string; problems?: Problem[] } };

const PAGE = 1000;

export function onHub<T>(
  run: Invocation,
  flags: HubFlags,
  body: (hub: HubClient, task: Task) => Promise<T>,
): Promise<T> {
  const url = hubOf(run, flags);
  if (url === undefined) throw new PubhouseError("usage", "Name the hub with --hub or PUBHOUSE_HUB.");
  return withHub(url, run.terminal, run.options, body);
}

/** Runs a release's command as a job, and answers as the command would have. */
export function runAsJob(run: Invocation, flags: HubFlags, request: Submission): Promise<void> {
  const { skip, step, debug = 0 } = run.flags;
  const { all = false } = flags;
  const given = {
    ...request,
    target: targetOf(run, flags),
    skip,
    step,
    debug: Math.min(debug, 3),
    commitAt: commitTimeOf(flags.at),
  };
  return onHub(run, flags, async (hub, task) => {
    const submitted = await submit(hub, given, task);
    if (flags.detach) return run.answer(submitted, () => [submitted.id]);
    let shownPlan: string | null = null;
    const job = await seeThrough(hub, submitted, task, async ({ state, release, planDigest }) => {
      if ((state !== "awaiting-approval" && state !== "scheduled") || planDigest === shownPlan) return;
      shownPlan = planDigest;
      if (request.command === "rollback")
        return run.say(() => [`The rollback of release ${release} awaits approval. Ctrl-C withdraws it.`]);
      const staged = await readRelease(hub, release as string);
      run.say(() => [...describePlan(staged, all), "Waiting. Ctrl-C cancels the release."]);
    });
    await answerForJob(run, hub, job, all, shownPlan === null);
  });
}

export async function answerForJob(
  run: Invocation,
  hub: HubClient,
  job: Job,
  all: boolean,
  showsPlan: boolean,
): Promise<void> {
  const result = await hub.get<Result | null>(`/jobs/${job.id}/result`);
  if (result?.error) {
    const { error, ...release } = result;
    const failure = error.problems?.length
      ? new InputError(error.problems)
      : new PubhouseError(error.code, error.message);
    throw Object.assign(failure, { release });
  }
  run.exitCode = job.exitCode ?? 1;
  if (result === null) return run.answer(job, () => []);
  if (job.command === "verify")
    return run.answer(result, () => describeVerification(result as unknown as Verification));
  const release = servedBy(hub, result);
  run.answer(release, () => {
    if (job.command === "rollback") return describeRollback(release, all);
    if (job.command === "plan") return describePlan(release, all);
    return [
      ...(showsPlan && job.command === "push" ? describePlan(release, all) : []),
      ...describeOutcome(release),
    ];
  });
}

export function listReleases(run: Invocation, flags: HubFlags): Promise<ReleaseSummary[]> {
  return onHub(run, flags, async (hub) => {
    const releases: ReleaseSummary[] = [];
    for (;;) {
      const query = { target: targetOf(run, flags), before: releases.at(-1)?.id, limit: PAGE };
      const page = await hub.get<ReleaseSummary[]>("/releases", query);
      releases.push(...page);
      if (page.length < PAGE) return releases;
    }
  });
}

export function showRelease(
  run: Invocation,
  flags: HubFlags,
  id: string | undefined,
): Promise<ReleaseDetails> {
  return onHub(run, flags, async (hub) =>
    readRelease(hub, id ?? (await newestId(hub, targetOf(run, flags)))),
  );
}

export function readReleaseFile(
  run: Invocation,
  flags: HubFlags,
  id: string | undefined,
  name: string,
): Promise<Buffer> {
  return onHub(run, flags, async (hub) => {
    const release = id ?? (await newestId(hub, targetOf(run, flags)));
    return hub.bytes(`/releases/${encodeURIComponent(release)}/files/${encodeURIComponent(name)}`);
  });
}

export async function readRelease(hub: HubClient, id: string): Promise<ReleaseDetails> {
  return servedBy(hub, await hub.get<ReleaseDetails>(`/releases/${encodeURIComponent(id)}`));
}

async function newestId(hub: HubClient, target: string | undefined): Promise<string> {
  const [newest] = await hub.get<ReleaseSummary[]>("/releases", { target, limit: 1 });
  if (newest) return newest.id;
  throw new PubhouseError("not-found", "The hub has no release for you yet.");
}

function targetOf({ terminal }: Invocation, { target }: HubFlags): string | undefined {
  return target ?? (terminal.env.PUBHOUSE_TARGET || undefined);
}

function servedBy<Report extends Release>({ url: origin }: HubClient, release: Report): Report {
  const locations = release.locations.map((one) =>
    one.url.startsWith("/") ? { ...one, url: origin + one.url } : one,
  );
  return { ...release, locations };
}
