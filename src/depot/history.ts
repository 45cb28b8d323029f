import { type JsonObject, parseJson, stringifyJson } from "../formats/json.js";
import { formatTimestamp } from "../formats/pulp/time.js";
import { batches } from "../task/collections.js";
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

export interface HistoryQuery {
  readonly repository: string;
  /** Empty for the syncs. */
  readonly distributor: string;
  readonly isAscending: boolean;
  readonly limit?: number;
  /** Bounds on the start, which count whole seconds as the entries do. Both are inclusive. */
  readonly from?: number;
  readonly until?: number;
}

const PAGE_SIZE = 500;

/** The entries, in the order in which they started. */
export async function* readHistory(db: Database, query: HistoryQuery): AsyncGenerator<JsonObject> {
  const { repository, distributor, from = 0, until = Number.MAX_SAFE_INTEGER - 1000 } = query;
  const direction = query.isAscending ? "asc" : "desc";
  const own = db
    .selectFrom("history")
    .where("repository", "=", repository)
    .where("distributor", "=", distributor);
  const chosen = await own
    .select("number")
    .where("started_at", ">=", Math.ceil(from / 1000) * 1000)
    .where("started_at", "<", (Math.floor(until / 1000) + 1) * 1000)
    .orderBy("started_at", direction)
    .orderBy("number", direction)
    .limit(query.limit ?? Number.MAX_SAFE_INTEGER)
    .execute();
  for (const page of batches(chosen, PAGE_SIZE)) {
    const rows = await own
      .select("entry")
      .where(
        "number",
        "in",
        page.map(({ number }) => number),
      )
      .orderBy("started_at", direction)
      .orderBy("number", direction)
      .execute();
    for (const { entry } of rows) yield parseJson(entry) as JsonObject;
  }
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
