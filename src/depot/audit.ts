import { type JsonObject, stringifyJson } from "../formats/json.js";
import { type Database, insertRows, nextNumber } from "./database/database.js";

export interface AuditEvent {
  /** A login, or empty for the hub itself. */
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
