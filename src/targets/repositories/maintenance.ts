import { HttpError } from "../../clients/http/http-error.js";
import type { MaintenanceEntry } from "../../clients/pulp/models/maintenance.js";
import { isJsonObject } from "../../formats/json.js";
import { messageOf } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { RepositoryStore } from "./store.js";
import type { Wishes } from "./wishes.js";

export const MAINTENANCE = { repository: "redhat-maintenance", file: "repos.json" } as const;

/** Adds a problem for each repository of the release that somebody has put in maintenance. */
export async function checkMaintenance({ store, repositories, problems }: Wishes, task: Task): Promise<void> {
  if (repositories.size === 0) return;
  try {
    for (const { repoId, owner, message } of await readEntries(store)) {
      if (!repositories.has(repoId)) continue;
      problems.push({
        file: repoId,
        message: `Is in maintenance, set by ${owner || "an unknown owner"}: ${JSON.stringify(message ?? "")}.`,
        cure: `Wait until they end it with \`pubtools-pulp-maintenance-off --repo-ids ${repoId}\`, or pass --ignore-maintenance.`,
      });
    }
  } catch (error) {
    task.throwIfCancelled();
    // A server that fails is no fault of the input.
    if (error instanceof HttpError) throw error;
    problems.push({
      file: `${MAINTENANCE.repository}/${MAINTENANCE.file}`,
      message: `The maintenance report cannot be read. ${messageOf(error)}`,
      cure: "Replace it, or pass --ignore-maintenance.",
    });
  }
}

async function readEntries(store: RepositoryStore): Promise<readonly MaintenanceEntry[]> {
  const data = await store.maintenanceReport();
  if (data === undefined) return [];
  if (!isJsonObject(data)) throw new Error("It is not a JSON object.");
  const { MaintenanceReport } = await import("../../clients/pulp/models/maintenance.js");
  return MaintenanceReport.fromData(data).entries;
}
