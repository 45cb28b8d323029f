import * as z from "zod";
import { isJsonObject, type JsonObject } from "../../../formats/json.js";
import { ENDED_STATES } from "../task-watcher.js";
import { object, stored, text, textDate, valueAt } from "./fields.js";
import { defineModel, type Init, Model } from "./model.js";
import { Unit } from "./units.js";

const REPOSITORY_TAG = "pulp:repository:";
const FAILED_STATES: readonly unknown[] = ["error", "canceled"];

/** A task as it was when the server last reported it. */
export class Task extends Model {
  declare readonly id: string;
  /** Such as `waiting`, `running`, `finished`, `skipped`, `error` or `canceled`. */
  declare readonly state?: string;
  declare readonly completed: boolean;
  /** Undefined until it has completed. */
  declare readonly succeeded?: boolean;
  declare readonly errorSummary?: string;
  /** Several lines, with the server's traceback if there is one. */
  declare readonly errorDetails?: string;
  declare readonly tags: readonly string[];
  /** From its first repository tag. A copy has two, in no fixed order. */
  declare readonly repoId?: string;
  declare readonly startTime?: Date;
  declare readonly finishTime?: Date;
  /** In Pulp's terms, such as the counts of a sync. */
  declare readonly result?: JsonObject;
  /** `units` in Pulp's terms. */
  declare readonly unitsData: readonly JsonObject[];

  constructor(fields: Init<Task, "id">) {
    super(fields);
  }

  /** What a copy or a removal moved. Little more than each unit's key is set. */
  get units(): Unit[] {
    return this.unitsData.map(({ type_id, unit_key, signing_key }) =>
      Unit.fromData({ signing_key, ...(isJsonObject(unit_key) && unit_key), _content_type_id: type_id }),
    );
  }
}

/** What a failed task's report says went wrong, without saying anything twice. */
export function failureDetails(report: JsonObject): string[] {
  const places = ["error.description", "error.data.message", "error.data.details.errors"];
  const said = places.flatMap((place) => valueAt(report, place)).filter((one) => typeof one === "string");
  const fresh = said.filter((one, at) => !said.slice(0, at).some((earlier) => earlier.includes(one)));
  return fresh.length > 0 ? fresh : ["The server gave no reason."];
}

function summaryOf(report: JsonObject): string | undefined {
  if (report.state === "canceled") return `Task ${report.task_id} was cancelled.`;
  if (report.state !== "error") return undefined;
  const code = valueAt(report, "error.code");
  return `Task ${report.task_id} failed: ${code ? `${code}: ` : ""}${failureDetails(report)[0]}`;
}

function detailsOf(report: JsonObject): string | undefined {
  if (report.state !== "error") return summaryOf(report);
  return [summaryOf(report), ...failureDetails(report).slice(1), report.traceback ?? []].flat().join("\n");
}

function repositoryOf({ tags }: JsonObject): string | undefined {
  const all = Array.isArray(tags) ? tags.map(String) : [];
  return all.find((tag) => tag.startsWith(REPOSITORY_TAG))?.slice(REPOSITORY_TAG.length);
}

defineModel(Task, {
  id: stored("task_id", z.string()),
  state: stored("state", text),
  completed: { schema: z.boolean().default(false), decode: (_, { state }) => ENDED_STATES.includes(state) },
  succeeded: {
    schema: z.boolean().optional(),
    decode: (_, { state }) => (ENDED_STATES.includes(state) ? !FAILED_STATES.includes(state) : undefined),
  },
  errorSummary: { schema: text, decode: (_, report) => summaryOf(report) },
  errorDetails: { schema: text, decode: (_, report) => detailsOf(report) },
  tags: stored("tags", z.array(z.string()).default([])),
  repoId: { schema: text, decode: (_, report) => repositoryOf(report) },
  startTime: textDate("start_time"),
  finishTime: textDate("finish_time"),
  result: {
    ...stored("result", object.optional()),
    decode: (value) => (isJsonObject(value) ? value : undefined),
  },
  unitsData: stored("result.units_successful", z.array(object).default([])),
});

export function tasksOf(reports: readonly JsonObject[]): Task[] {
  return reports.map((report) => Task.fromData(report));
}
