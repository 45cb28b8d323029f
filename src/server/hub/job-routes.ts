import * as z from "zod";
import { numberedRecordSchema, targetSchema } from "../../formats/hub/answers.js";
import { jobRequestSchema, jobSchema } from "../../formats/hub/job.js";
import { PubhouseError } from "../../task/errors.js";
import type { EventSource } from "../event-streams.js";
import { jobEvents } from "./job-events.js";
import { type HubRoute, pageSize, route } from "./route.js";

const seq = z.coerce.number().int().nonnegative();
const after = seq.default(0).describe("The `seq` of the last record that the caller has.");

export const JOB_ROUTES: readonly HubRoute[] = [
  route({
    name: "listTargets",
    method: "GET",
    path: "/targets",
    summary: "The targets that the caller may view.",
    answer: z.array(targetSchema),
    handle: ({ hub, actor }) => hub.targets(actor),
  }),
  route({
    name: "submitJob",
    method: "POST",
    path: "/jobs",
    summary: "Runs a command on the hub.",
    body: jobRequestSchema,
    maxBodyBytes: 64 * 1024 * 1024,
    status: 201,
    answer: jobSchema,
    handle: ({ hub, actor, body }) => hub.submit(actor, body),
  }),
  route({
    name: "listJobs",
    method: "GET",
    path: "/jobs",
    summary: "Jobs, newest first.",
    query: z.strictObject({
      release: z.string().optional(),
      open: z.enum(["true", "false"]).optional().describe("Whether they have yet to finish."),
      before: z.string().optional().describe("The id of the last job of the page before."),
      limit: pageSize(50),
    }),
    answer: z.array(jobSchema),
    handle: ({ hub, actor, query: { open, ...filter } }) =>
      hub.jobs(actor, { ...filter, isOpen: open && open === "true" }),
  }),
  route({
    name: "getJob",
    method: "GET",
    path: "/jobs/{id}",
    summary: "One job.",
    answer: jobSchema,
    handle: ({ hub, actor, param }) => hub.job(actor, param("id")),
  }),
  route({
    name: "getJobResult",
    method: "GET",
    path: "/jobs/{id}/result",
    summary: "What the command prints with --json. Null until the job has finished.",
    answer: z.looseObject({}).nullable(),
    handle: ({ hub, actor, param }) => hub.result(actor, param("id")),
  }),
  route({
    name: "getJobLog",
    method: "GET",
    path: "/jobs/{id}/log",
    summary: "A page of a job's log, oldest first.",
    query: z.strictObject({ after, limit: pageSize(1000) }),
    answer: z.array(numberedRecordSchema),
    handle: ({ hub, actor, param, query }) => hub.log(actor, param("id"), query.after, query.limit),
  }),
  route({
    name: "followJob",
    method: "GET",
    path: "/jobs/{id}/events",
    summary: "Server-sent events until the job has finished: `log` holds a LogRecord, and `job` the Job.",
    query: z.strictObject({ after }),
    answer: "events",
    async handle(call): Promise<EventSource> {
      const { id } = await call.hub.job(call.actor, call.param("id"));
      const last = seq.safeParse(call.request.headers["last-event-id"] || call.query.after);
      if (!last.success) throw new PubhouseError("usage", "Last-Event-ID must be the id of a log event.");
      return (signal) => jobEvents(call, id, last.data, signal);
    },
  }),
  route({
    name: "listJobFiles",
    method: "GET",
    path: "/jobs/{id}/files",
    summary: "The names of the files that a job has collected.",
    answer: z.array(z.string()),
    handle: ({ hub, actor, param }) => hub.fileNames(actor, param("id")),
  }),
  route({
    name: "getJobFile",
    method: "GET",
    path: "/jobs/{id}/files/{name}",
    summary: "A file that a job has collected.",
    answer: "bytes",
    handle: ({ hub, actor, param }) => hub.file(actor, param("id"), param("name")),
  }),
  route({
    name: "approveJob",
    method: "POST",
    path: "/jobs/{id}/approve",
    summary: "Lets another account's staged release commit.",
    body: z.strictObject({ planDigest: z.string().max(200).describe("That of the plan which was read.") }),
    answer: jobSchema,
    handle: ({ hub, actor, param, body }) => hub.approve(actor, param("id"), body.planDigest),
  }),
  route({
    name: "cancelJob",
    method: "POST",
    path: "/jobs/{id}/cancel",
    summary: "Asks a job to stop, and to roll back what it has done.",
    answer: jobSchema,
    handle: ({ hub, actor, param }) => hub.cancel(actor, param("id")),
  }),
];
