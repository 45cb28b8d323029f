import { type AuditFilter, listAuditEntries } from "../../depot/audit.js";
import type { AuditEntry } from "../../formats/hub/audit-entry.js";
import type { Hub } from "./hub.js";
import { type Actor, may } from "./rights.js";

/** Newest first. An actor sees the events of the targets that they may view, and the rest if that is all. */
export async function readAudit(hub: Hub, actor: Actor, filter: AuditFilter = {}): Promise<AuditEntry[]> {
  const { db } = hub.home;
  if (await may(db, actor, "view", undefined)) return listAuditEntries(db, filter);
  const visible = (await hub.targets(actor)).map(({ name }) => name);
  return visible.length === 0 ? [] : listAuditEntries(db, filter, visible);
}
