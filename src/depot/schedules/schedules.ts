import { randomBytes } from "node:crypto";
import { type JsonObject, parseJson, stringifyJson } from "../../formats/json.js";
import { duplicateResource, missingResource } from "../../formats/pulp/errors.js";
import { firstRun, type Interval, parseInterval, runAfter } from "../../formats/pulp/interval.js";
import { type Database, nextNumber } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { requireDistributor } from "../distributors.js";
import { requireImporter } from "../importers.js";
import { readDistributorConfig } from "../plugins/distributor-config.js";
import { readImporterConfig } from "../plugins/importer-config.js";
import { withSecretsKept } from "../plugins/kept-secrets.js";

export type ScheduleRow = Readonly<Schema["schedules"]>;

/** Whose schedule it is. */
export interface ScheduleOwner {
  readonly repository: string;
  /** Empty for the importer, whose schedules sync. */
  readonly distributor: string;
}

export interface ScheduleSpec {
  /** An ISO 8601 interval. */
  readonly schedule: string;
  readonly override_config?: JsonObject | null;
  /** This many failures in a row disable it. */
  readonly failure_threshold?: number | null;
  readonly enabled?: boolean;
}

/** How far a schedule had come on the server that it is taken from. */
export type SchedulePast = Partial<
  Pick<
    ScheduleRow,
    | "id"
    | "first_run"
    | "next_run"
    | "remaining_runs"
    | "last_run_at"
    | "total_run_count"
    | "consecutive_failures"
  >
>;

/** A client that names the present as the start means a run at once, although the present has passed since. */
const JUST_NOW_MS = 60_000;

export async function createSchedule(
  tx: Database,
  { repository, distributor }: ScheduleOwner,
  spec: ScheduleSpec,
  past: SchedulePast = {},
): Promise<ScheduleRow> {
  const now = Date.now();
  const interval = parseInterval(spec.schedule);
  const override = spec.override_config ?? {};
  await checkOverride(tx, { repository, distributor }, override);
  const { id = randomBytes(12).toString("hex"), remaining_runs = interval.runs } = past;
  if (await tx.selectFrom("schedules").select("id").where("id", "=", id).executeTakeFirst())
    throw duplicateResource(id);
  const isDated = interval.start?.isTimeOfDay === false;
  const first_run = past.first_run ?? (isDated ? null : past.next_run) ?? firstRun(interval, now);
  const isSpent = remaining_runs === 0;
  const row = {
    id,
    number: await nextNumber(tx, "schedule"),
    repository,
    distributor,
    schedule: spec.schedule,
    override_config: stringifyJson(override),
    enabled: Number((spec.enabled ?? true) && !isSpent),
    failure_threshold: spec.failure_threshold ?? null,
    consecutive_failures: past.consecutive_failures ?? 0,
    total_run_count: past.total_run_count ?? 0,
    remaining_runs,
    first_run,
    next_run: isSpent ? null : (past.next_run ?? openingRun(interval, first_run, now)),
    last_run_at: past.last_run_at ?? null,
    updated_at: now,
  };
  await tx.insertInto("schedules").values(row).execute();
  return row;
}

export async function updateSchedule(
  tx: Database,
  owner: ScheduleOwner,
  id: string,
  changes: Partial<ScheduleSpec>,
): Promise<ScheduleRow> {
  const now = Date.now();
  const stored = await requireSchedule(tx, owner, id);
  const { schedule = stored.schedule, failure_threshold = stored.failure_threshold } = changes;
  const row = { ...stored, schedule, failure_threshold, updated_at: now };
  if (changes.override_config !== undefined) {
    const override = withSecretsKept(changes.override_config ?? {}, overrideOf(stored));
    await checkOverride(tx, owner, override);
    row.override_config = stringifyJson(override);
  }

  const interval = parseInterval(schedule);
  const isWoken = changes.enabled === true && !stored.enabled;
  // An interval that is only sent back keeps its place, unless its runs are used up.
  const isNew =
    schedule !== stored.schedule || (changes.schedule !== undefined && stored.remaining_runs === 0);
  if (isNew || (isWoken && !interval.start && stored.total_run_count === 0)) {
    row.first_run = firstRun(interval, now);
    row.next_run = openingRun(interval, row.first_run, now);
    row.remaining_runs = interval.runs;
  } else if (isWoken) {
    row.next_run = nextRunOf(stored, now);
  }
  if (isWoken) row.consecutive_failures = 0;
  row.enabled = row.remaining_runs === 0 ? 0 : Number(changes.enabled ?? stored.enabled);
  await tx.updateTable("schedules").set(row).where("id", "=", id).execute();
  return row;
}

/** A run that it has already submitted goes ahead. */
export async function deleteSchedule(tx: Database, owner: ScheduleOwner, id: string): Promise<void> {
  await requireSchedule(tx, owner, id);
  await tx.deleteFrom("schedules").where("id", "=", id).execute();
}

/** The oldest first. */
export function listSchedules(
  db: Database,
  { repository, distributor }: ScheduleOwner,
): Promise<ScheduleRow[]> {
  return db
    .selectFrom("schedules")
    .selectAll()
    .where("repository", "=", repository)
    .where("distributor", "=", distributor)
    .orderBy("number")
    .execute();
}

export async function requireSchedule(db: Database, owner: ScheduleOwner, id: string): Promise<ScheduleRow> {
  const row = await db.selectFrom("schedules").selectAll().where("id", "=", id).executeTakeFirst();
  if (row?.repository === owner.repository && row.distributor === owner.distributor) return row;
  throw missingResource({ schedule_id: id });
}

/** For a disabled schedule, when it would run if it were enabled now: it makes up for nothing. */
export function nextRunOf(
  { enabled, next_run, schedule, first_run }: ScheduleRow,
  now: number,
): number | null {
  return enabled || next_run === null || next_run > now
    ? next_run
    : runAfter(parseInterval(schedule), first_run, now);
}

export function overrideOf(row: ScheduleRow): JsonObject {
  return parseJson(row.override_config) as JsonObject;
}

function openingRun(interval: Interval, first: number, now: number): number {
  return first >= now - JUST_NOW_MS ? first : runAfter(interval, first, now);
}

async function checkOverride(
  db: Database,
  { repository, distributor }: ScheduleOwner,
  override: JsonObject,
): Promise<void> {
  if (distributor === "") {
    readImporterConfig((await requireImporter(db, repository)).config, override);
  } else {
    const { type, config } = await requireDistributor(db, repository, distributor);
    readDistributorConfig(type, config, override);
  }
}
