import { RELEASE_COMMANDS } from "../../formats/hub/job.js";
import { isResumable, type StoredRelease } from "../../release/ledger.js";
import type { Move } from "./assignment.js";
import type { JobRow } from "./job-rows.js";

/**
 * What a run should do, given what earlier runs have left. `wait` while a worker that may only be slow still
 * has the release. `end` if the release has met its fate, or the job was cancelled before it had one.
 */
export function nextMove(job: JobRow, release: StoredRelease | undefined): Move | "wait" | "end" {
  const isCancelled = job.cancel_asked === 1;
  if (release === undefined) return isCancelled ? "end" : "command";
  if (release.state === "running") return "wait";
  if (job.command === "rollback") {
    const isUnderWay = release.phase === "rolling-back";
    return !isUnderWay && (isCancelled || (job.run > 0 && release.state === "rolled-back"))
      ? "end"
      : "command";
  }
  if (job.command === "resume" && job.run === 0) return isCancelled ? "end" : "command";
  if (release.phase === "done") return "end";
  if (isCancelled || !isResumable(release)) return "rollback";
  // A drop-in ends its commit with steps of its own, and its push finds the release again by itself.
  const isOurs = RELEASE_COMMANDS.some((name) => name === job.command);
  return isOurs && release.phase !== "planning" && release.phase !== "staging" ? "resume" : "command";
}
