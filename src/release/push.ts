import { redactSource } from "../sources/registry.js";
import { InputError, PubhouseError, systemCode } from "../task/errors.js";
import { carryOut, giveUp } from "./carry-out.js";
import { blockedBy, findRival } from "./claims.js";
import { type Engine, reachTargets } from "./engine.js";
import { refuseAnothersRelease } from "./host.js";
import { hasBegunToCommit, isResumable, Ledger, type Settings, type StoredRelease } from "./ledger.js";
import { OwnedRelease } from "./owned-release.js";
import { asksForTheSame, destinationsOf, EMPTY_PLAN, isSamePlan, makePlan, type Plan } from "./plan.js";
import { type Release, reportPlan } from "./report.js";
import type { Target } from "./target.js";

/** Plans, and writes nothing. */
export async function planRelease(
  engine: Engine,
  sources: readonly string[],
  settings: Settings,
): Promise<Release> {
  const { task } = engine;
  const plan = await makePlan({ id: null, task }, engine.sources, engine.targets(settings), sources);
  const release = reportPlan(null, "planned", plan);
  await task.hooks.call("release_planned", { release });
  return release;
}

/** Pushes the sources. If an earlier push of them was cut off, this one finishes that release. */
export async function pushRelease(
  engine: Engine,
  sources: readonly string[],
  given: Settings,
): Promise<Release> {
  const settings: Settings = { ...given, ...engine.host?.settings };
  const ledger = new Ledger(engine.home);
  const identify = async (source: string): Promise<string> =>
    redactSource(await engine.sources.absolute(source, engine.task));
  const identity = settings.edits ? sources : await Promise.all(sources.map(identify));
  const adopted = await adopt(engine, await ledger.unfinished(identity, settings));
  const release = adopted?.[0] ?? (await OwnedRelease.begin(engine, identity, settings));
  engine.onOwn(release);
  await engine.host?.onRelease(engine.home.db, release.id);
  const targets = engine.targets(settings);
  const plan = await planFor(engine, release, targets, sources, adopted === undefined);

  const earlier = adopted?.[1];
  if (earlier && (hasBegunToCommit(earlier) || earlier.phase === "staged")) {
    const saved = (await ledger.plan(release.id)) ?? EMPTY_PLAN;
    // The targets that made the fresh plan remember content of it that was never staged.
    if (hasBegunToCommit(earlier) ? asksForTheSame(saved, plan) : isSamePlan(saved, plan))
      return carryOut(engine, release, engine.targets(settings), saved, { from: "commit", found: earlier });
    if (hasBegunToCommit(earlier)) {
      const names = earlier.destinations.map(({ destination }) => destination).join(", ");
      const { message } = blockedBy(earlier.id, earlier.phase, names);
      throw new PubhouseError("blocked", `The source has changed since it was last pushed. ${message}`);
    }
  }
  return carryOut(engine, release, targets, plan, { from: "stage", settings });
}

/** Finishes a release. Once it was staged, its sources are no longer needed. */
export async function resumeRelease(
  engine: Engine,
  id: string | undefined,
  overrides: Settings,
): Promise<Release> {
  const ledger = new Ledger(engine.home);
  const found = id === undefined ? await ledger.newest(isResumable) : await ledger.get(id);
  if (!found) throw new PubhouseError("not-found", "No release is waiting to be resumed.");
  if (found.state === "published")
    return reportPlan(found.id, found.state, (await ledger.plan(found.id)) ?? EMPTY_PLAN);

  await refuseAnothersRelease(engine.home.db, found, engine.host);
  const [release, stored] = await OwnedRelease.takeOver(engine, found.id);
  if (!isResumable(stored)) throw notResumable(stored);
  engine.onOwn(release);
  const settings = { ...stored.settings, ...overrides };
  const targets = engine.targets(settings);
  await reachTargets(targets, stored.destinations, { id: stored.id, task: engine.task });
  const saved = await ledger.plan(stored.id);
  if (saved && stored.phase !== "staging")
    return carryOut(engine, release, targets, saved, { from: "commit", found: stored });

  const plan = await planFor(engine, release, targets, stored.sources, false);
  if (saved && !asksForTheSame(saved, plan)) {
    throw new InputError({
      file: stored.sources.join(", "),
      message: `Has changed since release ${stored.id} was planned.`,
      cure: `Push it again to publish it as it is now, or drop the release with \`pubhouse rollback ${stored.id}\`.`,
    });
  }
  return carryOut(engine, release, targets, plan, { from: "stage", settings });
}

async function adopt(
  engine: Engine,
  found: StoredRelease | undefined,
): Promise<[OwnedRelease, StoredRelease] | undefined> {
  if (!found) return undefined;
  try {
    const adopted = await OwnedRelease.takeOver(engine, found.id);
    if (!isResumable(adopted[1])) return undefined;
    engine.task.log
      .named("pubhouse.release")
      .info(`Resuming release ${found.id}, an unfinished push of the same source`);
    return adopted;
  } catch (error) {
    // Somebody was quicker. This push then queues behind theirs.
    if (systemCode(error) === "busy") return undefined;
    throw error;
  }
}

/** If planning fails, a new release ends, and one that was taken over stays as it was. */
async function planFor(
  engine: Engine,
  release: OwnedRelease,
  targets: readonly Target[],
  sources: readonly string[],
  isNew: boolean,
): Promise<Plan> {
  const { task, home } = engine;
  try {
    const plan = await makePlan(
      { id: release.id, task, isResumed: !isNew },
      engine.sources,
      targets,
      sources,
    );
    // Claiming checks this too, but only after the slow work of staging.
    // A hub will see to an interrupted release of its own, so there staging may as well go ahead.
    if (!engine.host)
      await home.db
        .transaction()
        .execute((tx) => findRival(tx, home.sessions, release.id, destinationsOf(plan)));
    await task.hooks.call("release_planned", { release: reportPlan(release.id, "planned", plan) });
    return plan;
  } catch (error) {
    if (!isNew) throw error;
    if (!(error instanceof InputError) && systemCode(error) !== "blocked") {
      throw await giveUp(engine, release, targets, EMPTY_PLAN, error);
    }
    await release.discard();
    throw error;
  }
}

function notResumable({ id, state }: StoredRelease): PubhouseError {
  const message =
    state === "rolled-back" || state === "published"
      ? `Release ${id} is ${state.replace("-", " ")}, so there is nothing to resume. Push its source again.`
      : `Release ${id} is partly rolled back. Finish that with \`pubhouse rollback ${id}\`, then push its source again.`;
  return new PubhouseError("not-found", message);
}
