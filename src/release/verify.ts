import { PubhouseError } from "../task/errors.js";
import { count } from "../task/words.js";
import { type Engine, targetNamed } from "./engine.js";
import { Ledger } from "./ledger.js";
import { EMPTY_PLAN, type Plan } from "./plan.js";
import type { Mismatch, Run, Target } from "./target.js";
import { targetStep } from "./timeline.js";

export interface Verification {
  readonly id: string;
  readonly state: "published";
  readonly differences: readonly (Mismatch & { readonly target: string })[];
}

/** Checks that the destinations still hold all of a published release, down to the content. */
export async function verifyRelease(engine: Engine, id: string | undefined): Promise<Verification> {
  const ledger = new Ledger(engine.home);
  const release =
    id === undefined ? await ledger.newest(({ state }) => state === "published") : await ledger.get(id);
  if (!release) throw new PubhouseError("not-found", "There is no published release to verify.");
  if (release.state !== "published") {
    throw new PubhouseError(
      "not-found",
      `Release ${release.id} is ${release.state}. Only a published release can be verified.`,
    );
  }
  const plan = (await ledger.plan(release.id)) ?? EMPTY_PLAN;
  const run = { id: release.id, task: engine.task };
  const differences = await engine.task.step("Verify", () =>
    findMismatches(engine.targets(release.settings), plan, run, "content"),
  );
  return { id: release.id, state: release.state, differences };
}

export async function findMismatches(
  targets: readonly Target[],
  plan: Plan,
  run: Run,
  depth: "indexes" | "content",
): Promise<Verification["differences"]> {
  const found = [];
  for (const part of plan.targets) {
    const target = targetNamed(targets, part.target);
    const mismatches = await targetStep(
      run.task,
      target.name,
      "verify",
      () => target.verify(part, run, depth),
      ({ length }) => length > 0,
    );
    found.push(mismatches.map((mismatch) => ({ target: target.name, ...mismatch })));
  }
  return found.flat();
}

export function describeMismatches(mismatches: readonly Mismatch[]): string {
  const shown = mismatches
    .slice(0, 20)
    .map(({ destination, name, message }) => `  ${destination}: ${name} ${message}`);
  const rest = mismatches.length - shown.length;
  return [
    `Reading back found ${count(mismatches.length, "difference")}:`,
    ...shown,
    ...(rest > 0 ? [`  and ${rest} more`] : []),
  ].join("\n");
}
