import * as z from "zod";

export const RELEASE_COMMANDS = ["plan", "push", "rollback", "resume", "verify"] as const;

export const MAX_UPLOADED_FILES = 200_000;

const text = z.string().min(1).max(4096);
const steps = z.array(text).max(100);

export const uploadSchema = z.strictObject({
  name: text.describe("What the caller calls the directory."),
  files: z
    .array(
      z.strictObject({ path: text, sha256: z.string().regex(/^[0-9a-f]{64}$/), size: z.int().nonnegative() }),
    )
    .max(MAX_UPLOADED_FILES),
  directories: z.array(text).max(MAX_UPLOADED_FILES).optional().describe("Those that hold no file."),
});

export const jobRequestSchema = z.strictObject({
  command: text.describe(`One of ${RELEASE_COMMANDS.join(", ")}, or the name of a drop-in command.`),
  target: text.optional().describe("One of the hub's targets. It may be left out if there is only one."),
  sources: z.array(text).max(100).default([]).describe("`upload:N` stands for the Nth of `uploads`, from 0."),
  uploads: z.array(uploadSchema).max(100).default([]),
  release: text
    .optional()
    .describe("For rollback, resume and verify. Default: the target's newest that fits."),
  args: z.array(z.string().max(65_536)).max(10_000).default([]).describe("A drop-in command's arguments."),
  allowUnsigned: z.boolean().optional(),
  skip: steps.optional(),
  step: steps.optional(),
  commitAt: z.iso
    .datetime({ offset: true })
    .optional()
    .describe("The release is staged now, and shown then."),
  debug: z.int().min(0).max(3).optional(),
  key: text
    .optional()
    .describe("A second request of this account with the same key gives the first one's job."),
});

/** A staging directory on the caller's machine, by the checksums of its files. */
export type Upload = z.output<typeof uploadSchema>;
export type JobRequest = z.output<typeof jobRequestSchema>;

export const jobSchema = z.object({
  id: z.string(),
  command: z.string(),
  target: z.string(),
  sources: z.array(z.string()),
  submitter: z.string(),
  state: z.enum(["waiting", "running", "awaiting-approval", "scheduled", "finished"]),
  release: z.string().nullable(),
  planDigest: z.string().nullable().describe("Names the staged plan. An approval must quote it."),
  approver: z.string().nullable(),
  commitAt: z.string().nullable(),
  isCancelled: z.boolean(),
  exitCode: z.int().nullable(),
  createdAt: z.string(),
  finishedAt: z.string().nullable(),
});

/** One run of a command on the hub. */
export type Job = z.output<typeof jobSchema>;
