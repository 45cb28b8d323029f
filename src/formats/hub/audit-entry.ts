import * as z from "zod";

export const auditEntrySchema = z.object({
  number: z.int().describe("Rises with each event."),
  time: z.string(),
  actor: z.string().describe("A login, `local:USER` for a command on the home, or empty for the hub itself."),
  action: z.string().describe("Such as `job.approved`."),
  target: z.string().nullable(),
  details: z.record(z.string(), z.unknown()),
});

export type AuditEntry = z.output<typeof auditEntrySchema>;
