import * as z from "zod";

export const problemSchema = z.object({
  file: z.string().optional(),
  line: z.int().optional(),
  message: z.string(),
  cure: z.string().optional(),
});

export const errorSchema = z.object({
  error: z.object({ code: z.string(), message: z.string(), problems: z.array(problemSchema).optional() }),
});

export const targetSchema = z.object({
  name: z.string(),
  needsApproval: z.boolean(),
  rights: z.array(z.enum(["view", "release", "approve"])).describe("The caller's."),
});

export const logRecordSchema = z.object({
  time: z.number().describe("Milliseconds since 1970."),
  level: z.enum(["debug", "info", "warning", "error"]),
  logger: z.string(),
  message: z.string(),
  event: z.looseObject({ type: z.string() }).optional(),
});

export const numberedRecordSchema = logRecordSchema.extend({ seq: z.int() });

const changeSchema = z.object({
  target: z.string(),
  destination: z.string(),
  action: z.enum(["create", "add", "update", "remove", "delete"]),
  kind: z.string(),
  name: z.string(),
  before: z.unknown().optional(),
  after: z.unknown().optional(),
});

export const releaseSummarySchema = z.object({
  id: z.string(),
  target: z.string().nullable().describe("Null for a release that was made without the hub."),
  state: z.enum(["planned", "running", "published", "interrupted", "rolled-back", "needs-attention"]),
  createdAt: z.string(),
  finishedAt: z.string().nullable(),
  sources: z.array(z.string()),
  destinations: z.array(z.string()),
  changeCount: z.int(),
  expired: z.boolean(),
  error: z.string().nullable(),
});

export const releaseSchema = releaseSummarySchema.extend({
  changes: z.array(changeSchema),
  unchanged: z.int(),
  locations: z.array(z.object({ destination: z.string(), url: z.string() })),
  warnings: z.array(problemSchema),
  skipped: z.array(z.looseObject({})),
  left: z.array(changeSchema.extend({ reason: z.string(), failed: z.boolean() })),
  files: z.array(z.string()),
  log: z.array(logRecordSchema),
});
