import { type AuditFilter, listAuditEntries } from "../../depot/audit.js";
import type { AuditEntry } from "../../formats/hub/audit-entry.js";
import type { TaskOptions } from "../options.js";
import { withHome } from "../run-task.js";

export function auditTrail(filter: AuditFilter, options: TaskOptions): Promise<AuditEntry[]> {
  return withHome(options, "read", ({ home }) => listAuditEntries(home.db, filter));
}
