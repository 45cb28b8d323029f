import type { ItemState } from "../task/collector.js";
import { diskFullError, isDiskFull } from "../task/disk-full.js";
import { type ErrorCode, messageOf, PubhouseError } from "../task/errors.js";
import { throwIfFenced } from "../task/fence.js";
import type { Task } from "../task/task.js";
import { BlockedError } from "./claims.js";
import { type Engine, targetNamed, tidyTargets } from "./engine.js";
import { digestOf, openJobOf } from "./host.js";
import { hasBegunToCommit, type Settings, type StoredRelease } from "./ledger.js";
import type { OwnedRelease } from "./owned-release.js";
import { destinationsOf, EMPTY_PLAN, type Plan } from "./plan.js";
import { announce, type Release, ReleaseError, reportPlan } from "./report.js";
import { undoRelease, unfinishedRollback } from "./rollback.js";
import type { Target } from "./target.js";
import { targetStep } from "./timeline.js";
import { describeMismatches, findMismatches } from "./verify.js";

export type Start =
  | { readonly from: "stage"; readonly settings: Settings }
  | { readonly from: "commit"; readonly found: StoredRelease };

/** Stages, commits and verifies. A failure rolls the release back, unless it only refuses a resume. */
export async function carryOut(
  engine: Engine,
  release: OwnedRelease,
  targets: readonly Target[],
  planned: Plan,
  start: Start,
): Promise<Release> {
  const { task } = engine;
  let plan = planned;
  const stage = async (): Promise<void> => {
    for (const [index, part] of planned.targets.entries()) {
      task.throwIfCancelled();
      const { target: name } = part;
      const amended = await targetStep(task, name, "stage", async () =>
        targetNamed(targets, name).stage(part, release.runFor(name)),
      );
      // Somebody may be watching the hub's page.
      if (engine.host) await release.flush();
      if (amended) plan = { ...plan, targets: plan.targets.with(index, { ...amended, target: name }) };
    }
    if (plan !== planned) await release.savePlan(plan);
    await release.advance("staged");
  };
  const commit = async (): Promise<void> => {
    await release.claim(destinationsOf(plan), "committing");
    for (const part of plan.targets) {
      task.throwIfCancelled();
      const { target: name } = part;
      await targetStep(task, name, "commit", () =>
        targetNamed(targets, name).commit(part, release.runFor(name)),
      );
    }
    await release.advance("verifying");
  };
  const verify = async (): Promise<void> => {
    const mismatches = await findMismatches(targets, plan, { id: release.id, task }, "indexes");
    if (mismatches.length > 0) throw new PubhouseError("verify-failed", describeMismatches(mismatches));
  };

  try {
    if (start.from === "stage") await release.savePlan(plan, start.settings);
    const isStaged = start.from === "commit" || (await task.optionalStep("Stage", stage));
    // What has begun to commit was let through before.
    const hasBegun = start.from === "commit" && hasBegunToCommit(start.found);
    if (isStaged && !hasBegun && engine.host?.mayCommit(digestOf(plan)) === false)
      return reportPlan(release.id, await release.park(), plan);
    if (!isStaged) task.skipStep("Commit");
    if (!isStaged || !(await task.optionalStep("Commit", commit))) {
      task.skipStep("Verify");
      return reportPlan(release.id, await release.park(), plan);
    }
    await task.optionalStep("Verify", verify);
    task.throwIfCancelled();
    await settleRecords(task, plan, "PUSHED");
    await release.finish("published");
  } catch (error) {
    if (engine.host && error instanceof BlockedError && (await openJobOf(engine.home.db, error.blocker))) {
      engine.host.onBlocked();
      return reportPlan(release.id, await release.park(), plan);
    }
    if (start.from === "commit" && isRefusal(error) && (await release.putBack(start.found))) {
      task.log.named("pubhouse.release").info(`Release ${release.id} is kept as it was, to be resumed later`);
      throw error;
    }
    throw await giveUp(engine, release, targets, plan, error);
  }
  await tidyTargets(targets, plan, { id: release.id, task }, "published");
  return announce(task, reportPlan(release.id, "published", plan));
}

// The source of a staged release may be gone, so a missing passphrase must not cost the release.
function isRefusal(error: unknown): boolean {
  return error instanceof PubhouseError && (error.code === "invalid-input" || error.code === "blocked");
}

/** Rolls back after `cause`, and gives the error that tells the user how things stand. */
export async function giveUp(
  engine: Engine,
  release: OwnedRelease,
  targets: readonly Target[],
  plan: Plan,
  cause: unknown,
): Promise<ReleaseError> {
  const { task, home } = engine;
  // The release is whoever's has taken it over.
  throwIfFenced();
  const [code, reason] = diagnose(cause, home.path, task.signal.aborted);
  task.ignoreCancellation();
  // The rollback may need the room.
  await (await home.session()).clear().catch(task.warnOf("Unfinished files could not be removed"));
  await settleRecords(task, plan, "NOTPUSHED").catch(task.warnOf("The collector failed"));

  const { state, left, failure } = await undoRelease(engine, release, targets, plan, reason);
  const report = await announce(task, reportPlan(release.id, state, plan, left));
  if (state === "rolled-back") {
    const outcome =
      left.length === 0 ? "every destination is as it was" : "only later changes by others remain";
    const sequel =
      plan === EMPTY_PLAN ? "Nothing was changed." : `Release ${release.id} was rolled back: ${outcome}.`;
    return new ReleaseError(code, `${reason}\n${sequel}`, report, { cause });
  }
  return new ReleaseError(
    "rollback-incomplete",
    `${reason}\n${unfinishedRollback(report, failure)}`,
    report,
    { cause },
  );
}

function diagnose(cause: unknown, home: string, isCancelled: boolean): [ErrorCode, string] {
  if (isCancelled) return ["cancelled", "Cancelled."];
  if (isDiskFull(cause)) return ["disk-full", diskFullError(home, cause).message];
  const isOurs = cause instanceof PubhouseError && cause.code !== "invalid-input";
  return [isOurs ? cause.code : "release-failed", messageOf(cause)];
}

function settleRecords(task: Task, plan: Plan, state: ItemState): Promise<void> {
  return task.collector.updatePushItems(plan.pending.map((record) => ({ ...record, state })));
}
