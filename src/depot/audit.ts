import { actionsMatching } from "../formats/hub/audit-actions.js";
import type { AuditEntry } from "../formats/hub/audit-entry.js";
import { type JsonObject, stringifyJson } from "../formats/json.js";
import type { Environment } from "../task/task.js";
import { type Database, insertRows, nextNumber } from "./database/database.js";
import type { Schema } from "./database/schema.js";

export interface AuditEvent {
  /** A login, a `localActor`, or empty for the hub itself. */
  readonly actor: string;
  /** Such as `job.approved`. */
  readonly action: string;
  readonly target?: string;
  /** Never a secret. */
  readonly details: JsonObject;
}

/** Call it in the transaction that does the deed, so that neither is kept without the other. */
export async function audit(tx: Database, { actor, action, target, details }: AuditEvent): Promise<void> {
  const number = await nextNumber(tx, "audit");
  const row = {
    number,
    time: Date.now(),
    actor,
    action,
    target: target ?? null,
    details: stringifyJson(details),
  };
  await insertRows(tx, "audit_events", [row]);
}

/** Who runs a command on the home itself. No login has a colon. */
export function localActor(env: Environment): string {
  return `local:${env.USER || env.LOGNAME || (process.getuid?.() ?? "")}`;
}

export interface AuditFilter {
  readonly actor?: string;
  /** An action, or a family of them such as `job.*`. */
  readonly action?: string;
  readonly target?: string;
  /** The number of the last event of the page before. */
  readonly before?: number;
  readonly limit?: number;
}

/** Newest first. `among` keeps only the events of those targets. */
export async function listAuditEntries(
  db: Database,
  { actor, action, target, before, limit = 50 }: AuditFilter,
  among?: readonly string[],
): Promise<AuditEntry[]> {
  let query = db.selectFrom("audit_events").selectAll().orderBy("number", "desc").limit(limit);
  if (among) query = query.where("target", "in", among);
  if (actor !== undefined) query = query.where("actor", "=", actor);
  if (target !== undefined) query = query.where("target", "=", target);
  if (before !== undefined) query = query.where("number", "<", before);
  if (action !== undefined) query = query.where("action", "in", [action, ...actionsMatching(action)]);
  return (await query.execute()).map(toAuditEntry);
}

export function toAuditEntry(row: Schema["audit_events"]): AuditEntry {
  return { ...row, time: new Date(row.time).toISOString(), details: JSON.parse(row.details) };
}
