import { type Expression, type SqlBool, sql } from "kysely";
import { applyCriteria } from "../../formats/criteria/apply.js";
import type { Criteria } from "../../formats/criteria/criteria.js";
import { type Filter, fieldsRead } from "../../formats/criteria/filter.js";
import { parseJson } from "../../formats/json.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { type Database, inBatches } from "../database/database.js";
import { taskDocument } from "../documents/task-document.js";
import type { TaskRow } from "./task-rows.js";

const PAGE_SIZE = 200;
const MAX_ALTERNATIVES = 20;

const COLUMNS = [
  "id",
  "number",
  "action",
  "group_id",
  "state",
  "tags",
  "worker",
  "started_at",
  "finished_at",
  "progress",
  "spawned",
  "error",
] as const;

type Candidate = Pick<TaskRow, (typeof COLUMNS)[number]>;

/**
 * The task reports that match, by default the oldest first. A result can list every unit of a
 * repository, so one is read only if the criteria look into it or the answer holds it.
 */
export async function* searchTasks(db: Database, criteria: Criteria): AsyncGenerator<PulpDocument> {
  const isResult = (field: string): boolean => field.split(".")[0] === "result";
  const isJudged = [...fieldsRead(criteria.filter), ...criteria.sort.map(({ field }) => field)].some(
    isResult,
  );
  const isWanted = criteria.fields?.some(isResult) ?? true;
  const withResult = async (report: PulpDocument): Promise<PulpDocument> => {
    if (report.state !== "finished") return report;
    const row = await db
      .selectFrom("tasks")
      .select("result")
      .where("id", "=", String(report.task_id))
      .executeTakeFirst();
    return { ...report, result: parseJson(row?.result ?? "null") };
  };
  async function* reports(): AsyncGenerator<PulpDocument> {
    for await (const row of candidates(db, criteria.filter)) {
      const report = taskDocument({ ...row, result: null });
      yield isJudged ? await withResult(report) : report;
    }
  }
  for await (const report of applyCriteria(reports(), criteria, "all"))
    yield isWanted && !isJudged ? await withResult(report) : report;
}

/** Every task that could match, and maybe others: the evaluator has the last word. */
async function* candidates(db: Database, filter: Filter): AsyncGenerator<Candidate> {
  const tasks = db.selectFrom("tasks").select(COLUMNS);
  const [ids] = demanded(filter, "task_id");
  if (ids) {
    const rows = await inBatches([...new Set(ids)], (batch) => tasks.where("id", "in", batch).execute());
    return yield* rows.sort((a, b) => a.number - b.number);
  }
  const narrowed = tasks
    .where(({ and }) => and(conditionsOf(filter)))
    .orderBy("number")
    .limit(PAGE_SIZE);
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: Candidate[] = await narrowed.where("number", ">", after).execute();
    yield* page;
    after = page[PAGE_SIZE - 1]?.number;
  }
}

function conditionsOf(filter: Filter): Expression<SqlBool>[] {
  // Other text could mean something to LIKE, or be spelt differently inside the JSON.
  const isSimple = (values: readonly string[]): boolean =>
    values.length > 0 &&
    values.length <= MAX_ALTERNATIVES &&
    values.every((value) => /^[\w:.-]{1,300}$/.test(value));
  const simple = (field: string): (readonly string[])[] =>
    demanded(filter, field).filter(isSimple).slice(0, MAX_ALTERNATIVES);
  return [
    ...["state", "group_id"].flatMap((column) =>
      simple(column).map((values) => sql<SqlBool>`${sql.ref(column)} in (${sql.join(values)})`),
    ),
    ...simple("tags").map(
      (tags) =>
        sql<SqlBool>`(${sql.join(
          tags.map((tag) => sql`tags like ${`%"${tag}"%`}`),
          sql` or `,
        )})`,
    ),
  ];
}

/** The lists of texts, of each of which the field must hold one. */
function demanded(filter: Filter, field: string): (readonly string[])[] {
  if (filter.form === "and") return filter.clauses.flatMap((clause) => demanded(clause, field));
  if (filter.form !== "in" || filter.path.join(".") !== field) return [];
  return filter.values.every((value) => typeof value === "string") ? [filter.values] : [];
}
