import type { Assignment, Outcome, Report } from "../../operations/hub/assignment.js";
import { ConfinedSources } from "../../operations/hub/confined-sources.js";
import { jobMask } from "../../operations/hub/job-mask.js";
import type { TaskHost } from "../../operations/options.js";
import { plan, push, resume, rollback, verify } from "../../operations/releases.js";
import { withHome } from "../../operations/run-task.js";
import { BlockedError } from "../../release/claims.js";
import { openJobOf } from "../../release/host.js";
import type { Collector } from "../../task/collector.js";
import { PubhouseError } from "../../task/errors.js";
import { FencedError } from "../../task/fence.js";
import { isShown } from "../../task/logger.js";
import { EXIT, exitCodeOf, failureJson } from "../output/failure.js";
import type { Hosting } from "../terminal.js";

type Send = (report: Report) => void;

/** Runs the very functions that the commands do, with all that they know of the world given by the hub. */
export async function runAssignment(
  assignment: Assignment,
  send: Send,
  signal: AbortSignal,
): Promise<Outcome> {
  const { request, home, configFile, env, workplace } = assignment;
  let pause: Outcome | undefined;
  const options: Hosting["options"] = {
    home,
    config: configFile,
    env,
    cwd: workplace,
    signal,
    log: (log) => void (isShown(log, request.debug ?? 0) && send({ log })),
    collector: collectorOf(send),
    host: hostOf(assignment, (outcome) => {
      pause = outcome;
    }),
  };
  try {
    const ending = await perform(assignment, options, signal);
    return pause ?? { kind: "finished", ...ending };
  } catch (error) {
    // Not the job's end: the next run sees how its release stands.
    if (error instanceof FencedError) throw error;
    const isJobsFault = (blocker: string): Promise<unknown> =>
      withHome(options, "read", (around) => openJobOf(around.home.db, blocker));
    if (error instanceof BlockedError && (await isJobsFault(error.blocker))) return { kind: "blocked" };
    return { kind: "finished", exitCode: exitCodeOf(error), result: failureJson(error) };
  }
}

async function perform(
  assignment: Assignment,
  given: Hosting["options"],
  signal: AbortSignal,
): Promise<{ exitCode: number; result: unknown }> {
  const { request, move, release, configuredTarget: target } = assignment;
  const { sources, skip, step, allowUnsigned } = request;
  const options = { ...given, skip, step, allowUnsigned, target };
  const done = async (work: Promise<unknown>): Promise<{ exitCode: number; result: unknown }> => ({
    exitCode: EXIT.done,
    result: await work,
  });
  switch (move === "command" ? request.command : move) {
    case "plan":
      return done(plan(sources, options));
    case "push":
      return done(push(sources, options));
    case "resume":
      return done(resume(release, options));
    case "rollback":
      return done(rollback(release, given));
    case "verify": {
      const result = await verify(release, given);
      return { exitCode: result.differences.length > 0 ? EXIT.failed : EXIT.done, result };
    }
    default: {
      const { runDropIn } = await import("./run-drop-in.js");
      return { exitCode: await runDropIn(assignment, given, signal), result: null };
    }
  }
}

function hostOf(assignment: Assignment, pause: (outcome: Outcome) => void): TaskHost {
  const { job, run, target, request, workplace, approvedDigest, commitAt } = assignment;
  return {
    settings: { job, hubTarget: target },
    async onRelease(db, release_id) {
      const ours = (tx: typeof db) =>
        tx.updateTable("jobs").set({ release_id }).where("id", "=", job).where("run", "=", run);
      const { numUpdatedRows } = await db.transaction().execute((tx) => ours(tx).executeTakeFirstOrThrow());
      if (numUpdatedRows === 0n) throw new PubhouseError("busy", `Another worker has taken ${job} over.`);
    },
    mayCommit(planDigest) {
      const isHeld = (approvedDigest ?? planDigest) !== planDigest || (commitAt ?? 0) > Date.now();
      if (isHeld) pause({ kind: "held", planDigest });
      return !isHeld;
    },
    onBlocked: () => pause({ kind: "blocked" }),
    mask: jobMask(assignment),
    sources: (config) => new ConfinedSources(request, target, workplace, config),
  };
}

function collectorOf(send: Send): Collector {
  const toFile = (replaces: boolean) => async (file: string, content: string | Uint8Array) =>
    send({ file, content: new Uint8Array(Buffer.from(content)), replaces });
  return {
    updatePushItems: async (records) => send({ records }),
    attachFile: toFile(true),
    appendFile: toFile(false),
  };
}
