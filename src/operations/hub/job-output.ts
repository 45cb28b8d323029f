import { type Database, insertRows } from "../../depot/database/database.js";
import { pythonJsonLines } from "../../task/artifacts-collector.js";
import { PUSH_ITEMS_FILE } from "../../task/collector.js";
import { maskBytes, maskValue } from "../../task/masking.js";
import type { Outcome, Report } from "./assignment.js";
import { appendToLog } from "./job-rows.js";

type Output = Exclude<Report, { outcome: Outcome }>;

/** Gathers what a run logs and collects, without the hub's secrets, until it is written. */
export class JobOutput {
  private readonly pending: Output[] = [];

  constructor(
    private readonly job: string,
    private readonly mask: (text: string) => string,
  ) {}

  readonly receive = (report: Output): void => void this.pending.push(report);

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  /** Call the result once the transaction has committed. */
  async writeTo(tx: Database): Promise<() => void> {
    const reports = [...this.pending];
    await appendToLog(
      tx,
      this.job,
      reports.flatMap((one) => ("log" in one ? maskValue(one.log, this.mask) : [])),
    );
    for (const report of reports) {
      if ("records" in report)
        await this.addTo(tx, PUSH_ITEMS_FILE, Buffer.from(pythonJsonLines(report.records)), false);
      if ("file" in report)
        await this.addTo(tx, this.mask(report.file), Buffer.from(report.content), report.replaces);
    }
    return () => void this.pending.splice(0, reports.length);
  }

  private async addTo(tx: Database, name: string, content: Buffer, replaces: boolean): Promise<void> {
    const job_id = this.job;
    if (replaces)
      await tx.deleteFrom("job_files").where("job_id", "=", job_id).where("name", "=", name).execute();
    const pieces = tx
      .selectFrom("job_files")
      .select("seq")
      .where("job_id", "=", job_id)
      .where("name", "=", name);
    const last = await pieces.orderBy("seq", "desc").limit(1).executeTakeFirst();
    await insertRows(tx, "job_files", [
      { job_id, name, seq: (last?.seq ?? 0) + 1, piece: maskBytes(content, this.mask) },
    ]);
  }
}
