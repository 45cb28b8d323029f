import type { Home } from "../../depot/home.js";
import type { TaskQueue } from "../../depot/queue/queue.js";
import type { Job, JobRequest } from "../../formats/hub/job.js";
import { PubhouseError } from "../../task/errors.js";
import type { LogRecord } from "../../task/logger.js";
import type { Config } from "../config.js";
import { enqueueDueJobs } from "./dispatch.js";
import { announce, type JobRow, selectJob, toJob, updateJob } from "./job-rows.js";
import { type Actor, may, type Right, requireRight } from "./rights.js";
import { submitJob } from "./submit.js";
import { hubTargets } from "./targets.js";

export interface HubTarget {
  readonly name: string;
  readonly needsApproval: boolean;
  /** The actor's. */
  readonly rights: readonly Right[];
}

export interface JobFilter {
  readonly release?: string;
  readonly isOpen?: boolean;
  /** The id of the last job of the page before. */
  readonly before?: string;
  readonly limit?: number;
}

/** What the API and the pages do with jobs. Each method checks the actor's rights. */
export class Hub {
  constructor(
    readonly home: Home,
    readonly config: Config,
    readonly queue: TaskQueue,
  ) {}

  /** Those that the actor may view. */
  async targets(actor: Actor): Promise<HubTarget[]> {
    const found: HubTarget[] = [];
    for (const [name, { approval = false }] of hubTargets(this.config)) {
      const rights: Right[] = [];
      for (const right of ["view", "release", "approve"] as const)
        if (await may(this.home.db, actor, right, name)) rights.push(right);
      if (rights.length > 0) found.push({ name, needsApproval: approval, rights });
    }
    return found;
  }

  async submit(actor: Actor, request: JobRequest): Promise<Job> {
    const known = (await this.targets(actor)).map(({ name }) => name);
    const job = await submitJob(this.home, this.config, actor, request, known);
    await enqueueDueJobs(this.home.db, this.queue);
    return toJob(job);
  }

  async job(actor: Actor, id: string): Promise<Job> {
    return toJob(await this.visible(actor, id));
  }

  /** Newest first. */
  async jobs(actor: Actor, { release, isOpen, before, limit = 50 }: JobFilter = {}): Promise<Job[]> {
    const { db } = this.home;
    let query = db.selectFrom("jobs").selectAll().orderBy("number", "desc").limit(limit);
    if (!(await may(db, actor, "view", undefined)))
      query = query.where("target", "in", ["", ...(await this.targets(actor)).map(({ name }) => name)]);
    if (release !== undefined) query = query.where("release_id", "=", release);
    if (isOpen !== undefined) query = query.where("state", isOpen ? "!=" : "=", "finished");
    if (before !== undefined) query = query.where("number", "<", (await this.visible(actor, before)).number);
    return (await query.execute()).map(toJob);
  }

  /** The records after the one with the number `after`. Once a job is finished, no more are added. */
  async log(actor: Actor, id: string, after = 0, limit = 1000): Promise<(LogRecord & { seq: number })[]> {
    await this.visible(actor, id);
    const rows = await this.home.db
      .selectFrom("job_logs")
      .select(["seq", "record"])
      .where("job_id", "=", id)
      .where("seq", ">", after)
      .orderBy("seq")
      .limit(limit)
      .execute();
    return rows.map(({ seq, record }) => ({ seq, ...JSON.parse(record) }));
  }

  /** What the command prints with --json. Null until it is finished, and for a drop-in. */
  async result(actor: Actor, id: string): Promise<unknown> {
    await this.visible(actor, id);
    const row = await this.home.db
      .selectFrom("job_documents")
      .select("result")
      .where("job_id", "=", id)
      .executeTakeFirst();
    return JSON.parse(row?.result ?? "null");
  }

  /** The files that the job's collector was given. */
  async fileNames(actor: Actor, id: string): Promise<string[]> {
    await this.visible(actor, id);
    const names = this.home.db.selectFrom("job_files").select("name").distinct().where("job_id", "=", id);
    return (await names.orderBy("name").execute()).map(({ name }) => name);
  }

  async file(actor: Actor, id: string, name: string): Promise<Buffer> {
    await this.visible(actor, id);
    const pieces = this.home.db
      .selectFrom("job_files")
      .select("piece")
      .where("job_id", "=", id)
      .where("name", "=", name);
    const rows = await pieces.orderBy("seq").execute();
    if (rows.length === 0) throw new PubhouseError("not-found", `${id} has no file ${name}.`);
    return Buffer.concat(rows.map(({ piece }) => new Uint8Array(piece)));
  }

  /** `planDigest` is that of the plan which the approver was shown. */
  approve(actor: Actor, id: string, planDigest: string): Promise<Job> {
    return this.change(actor, id, ["approve"], (job) => {
      if (job.submitter === actor.login)
        throw new PubhouseError(
          "forbidden",
          `${actor.login} submitted ${id}, so another account must approve it.`,
        );
      if (job.state !== "awaiting-approval")
        throw new PubhouseError("blocked", `${id} is not awaiting approval.`);
      if (job.plan_digest !== planDigest)
        throw new PubhouseError("blocked", `That is not the plan of ${id} as it stands. Read it again.`);
      const due_at = Math.max(Date.now(), job.commit_at ?? 0);
      const state = due_at > Date.now() ? "scheduled" : "waiting";
      return ["approved", { state, due_at, approver: actor.login, approved_digest: planDigest }];
    });
  }

  /** Whatever it has done is rolled back. An approver rejects a release in this way. */
  cancel(actor: Actor, id: string): Promise<Job> {
    return this.change(actor, id, ["release", "approve"], (job) => {
      if (job.state === "finished") throw new PubhouseError("blocked", `${id} has finished already.`);
      const isIdle = job.task_id === null;
      return ["cancelled", { cancel_asked: 1, ...(isIdle && { state: "waiting", due_at: Date.now() }) }];
    });
  }

  private async change(
    actor: Actor,
    id: string,
    [needed, otherwise]: readonly [Right, Right?],
    decide: (job: JobRow) => [action: string, values: Partial<JobRow>],
  ): Promise<Job> {
    const { db } = this.home;
    const { target } = await this.visible(actor, id);
    if (!otherwise || !(await may(db, actor, otherwise, target)))
      await requireRight(db, actor, needed, target);
    const changed = await db.transaction().execute(async (tx) => {
      const job = (await selectJob(tx, id)) as JobRow;
      const [action, values] = decide(job);
      await updateJob(tx, id, values);
      const details = { plan: job.plan_digest, token: actor.token?.id };
      await announce(tx, job, {
        actor: actor.login,
        action,
        message: `${actor.login} ${action} ${id}`,
        details,
      });
      return { ...job, ...values };
    });
    await enqueueDueJobs(db, this.queue);
    return toJob(changed);
  }

  private async visible(actor: Actor, id: string): Promise<JobRow> {
    const job = await selectJob(this.home.db, id);
    if (job && (await may(this.home.db, actor, "view", job.target))) return job;
    throw new PubhouseError("not-found", `There is no job ${id}.`);
  }
}
