import { Ledger } from "../../release/ledger.js";
import { describeRelease } from "../history.js";
import type { Surroundings } from "../run-task.js";
import type { Outcome } from "./assignment.js";
import { type JobRow, selectJob } from "./job-rows.js";

/** The outcome of a job whose command could not tell it, from how its release stands. */
export async function endingOf(
  { home, config }: Pick<Surroundings, "home" | "config">,
  { id }: JobRow,
  failure?: string,
): Promise<Outcome> {
  const job = (await selectJob(home.db, id)) as JobRow;
  const stored = job.release_id === null ? undefined : await new Ledger(home).find(job.release_id);
  const { log: _log, ...release } = stored
    ? await describeRelease(home, config, stored)
    : { id: null, state: null, changes: [], log: [] };
  if (stored?.state === (job.command === "rollback" ? "rolled-back" : "published"))
    return { kind: "finished", exitCode: 0, result: release };

  const isLeft = stored?.state === "needs-attention" || stored?.state === "interrupted";
  const reason =
    failure ?? (job.cancel_asked ? "Cancelled." : (stored?.error ?? "Its worker died again and again."));
  const sequel = isLeft
    ? `\nRelease ${stored.id} is not rolled back. Mend the cause, then run \`pubhouse rollback ${stored.id}\`.`
    : stored?.state === "rolled-back"
      ? `\nRelease ${stored.id} was rolled back.`
      : stored?.state === "planned"
        ? `\nRelease ${stored.id} is still staged. Resume it, or roll it back.`
        : "";
  const code = isLeft ? "rollback-incomplete" : job.cancel_asked ? "cancelled" : "release-failed";
  return {
    kind: "finished",
    exitCode: isLeft ? 4 : 1,
    result: { ...release, error: { code, message: reason + sequel } },
  };
}
