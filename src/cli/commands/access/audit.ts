import type { Command } from "commander";
import type { AuditFilter } from "../../../depot/audit.js";
import { ACTION_FORM, actionsMatching } from "../../../formats/hub/audit-actions.js";
import { formatTime } from "../../../task/words.js";
import { parsedBy } from "../../flag-values.js";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { table } from "../../output/table.js";

export function addAudit(program: Command, act: Act): void {
  const number = parsedBy(
    (text) => (/^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined),
    "Write a whole number above 0.",
  );
  const action = parsedBy((text) => (actionsMatching(text).length > 0 ? text : undefined), ACTION_FORM);
  program
    .command("audit")
    .description("show who did what, newest first")
    .option("--actor <login>", "only what this account did")
    .option("--action <name>", "only this action, or a family such as job.*", action)
    .option("--target <name>", "only the events of this target")
    .option("--limit <count>", "how many events to show", number, 50)
    .option("--before <number>", "only events before this one, for the next page", number)
    .addHelpText("after", example("audit", "audit --action job.approved --target live --json"))
    .action(
      act<AuditFilter>(async (run, filter) => {
        const { auditTrail } = await import("../../../operations/access/audit-trail.js");
        const entries = await auditTrail(filter, run.options);
        const rows = entries.map((entry) => [
          String(entry.number),
          formatTime(Date.parse(entry.time)),
          entry.actor || "(hub)",
          entry.action,
          entry.target ?? "",
          summarise(entry.details),
        ]);
        run.answer(entries, () =>
          rows.length === 0
            ? ["There is no such event."]
            : table(["NUMBER", "TIME", "ACTOR", "ACTION", "TARGET", "DETAILS"], rows),
        );
      }),
    );
}

/** What fits on a line. --json has the rest. */
function summarise(details: Record<string, unknown>): string {
  return Object.entries(details)
    .filter(([, value]) => [value].flat().every((part) => typeof part !== "object"))
    .map(([key, value]) => `${key}=${value}`)
    .join(" ");
}
