import { type JsonObject, stringifyJson } from "../formats/json.js";
import { formatTimestamp } from "../formats/pulp/time.js";
import { type Database, nextNumber } from "./database/database.js";

export interface Outcome {
  readonly result: "success" | "skipped" | "failed" | "canceled";
  readonly startedAt: number;
  readonly summary?: JsonObject | string;
  readonly details?: JsonObject | string;
  readonly errorMessage?: string;
}

/** Records a sync, and gives the entry, which is also the task's result. */
export function recordSync(
  tx: Database,
  importer: { readonly repository: string; readonly type: string },
  outcome: Outcome,
  counts: { readonly added_count: number; readonly updated_count: number; readonly removed_count: number },
): Promise<JsonObject> {
  const { repository, type } = importer;
  return record(tx, repository, "", outcome, { importer_id: type, importer_type_id: type, ...counts });
}

/** Records a publish, and gives the entry, which is also the task's result. */
export function recordPublish(
  tx: Database,
  distributor: { readonly repository: string; readonly id: string; readonly type: string },
  outcome: Outcome,
): Promise<JsonObject> {
  const { repository, id, type } = distributor;
  return record(tx, repository, id, outcome, { distributor_id: id, distributor_type_id: type });
}

async function record(
  tx: Database,
  repository: string,
  distributor: string,
  { result, startedAt, summary, details, errorMessage }: Outcome,
  fields: JsonObject,
): Promise<JsonObject> {
  const entry = {
    result,
    repo_id: repository,
    ...fields,
    started: formatTimestamp(startedAt),
    completed: formatTimestamp(Date.now()),
    summary: summary ?? null,
    details: details ?? null,
    error_message: errorMessage ?? null,
    exception: null,
    traceback: null,
  };
  const number = await nextNumber(tx, "history");
  await tx
    .insertInto("history")
    .values({ repository, distributor, number, started_at: startedAt, entry: stringifyJson(entry) })
    .execute();
  return entry;
}
