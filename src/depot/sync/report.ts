import { FetchError } from "../../clients/feed/feed.js";
import type { JsonObject } from "../../formats/json.js";
import { formatProblem, InputError, type Warn } from "../../task/errors.js";
import type { ActionContext } from "../actions/action.js";
import type { MemberTally } from "../write-members.js";

const YUM_STEPS = [
  "metadata",
  "modules",
  "content",
  "errata",
  "comps",
  "distribution",
  "purge_duplicates",
] as const;

export type Step = (typeof YUM_STEPS)[number];
type State = "NOT_STARTED" | "IN_PROGRESS" | "FINISHED" | "FAILED" | "SKIPPED" | "CANCELLED";

/** Further warnings are only logged. */
export const MAX_WARNINGS = 200;

const REPORT_EVERY_MS = 100;

/** What a sync has done so far, in the shapes that Pulp's clients show. */
export class SyncReport {
  readonly counts = { added_count: 0, updated_count: 0, removed_count: 0 };
  /** What could not be synced. Any of these fails the sync, once the rest is done. */
  readonly failures: { readonly name: string; readonly error: string }[] = [];
  private readonly warnings: string[] = [];
  private readonly states = new Map<Step, State>(YUM_STEPS.map((step) => [step, "NOT_STARTED"]));
  private readonly items = { done: 0, total: 0 };
  private readonly bytes = { done: 0, total: 0 };
  private ending: State | undefined;
  private reportedAt = 0;

  constructor(
    private readonly context: Pick<ActionContext, "task" | "report">,
    private readonly importerType: string,
  ) {}

  readonly warn: Warn = (problem) => {
    const text = formatProblem(problem);
    this.context.task.log.named("pubhouse.sync").warning(text);
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(text);
  };

  /** Notes a fault of the feed. Anything else, such as a full disk, is thrown on. */
  fail(name: string, error: unknown): void {
    if (!(error instanceof FetchError || error instanceof InputError)) throw error;
    this.failures.push({ name, error: error.message });
  }

  tally({ added, replaced, removed }: MemberTally): void {
    this.counts.added_count += added;
    this.counts.updated_count += replaced;
    this.counts.removed_count += removed;
  }

  async step<T>(step: Step, body: () => Promise<T>): Promise<T> {
    this.context.task.throwIfCancelled();
    const before = this.failures.length;
    this.states.set(step, "IN_PROGRESS");
    this.context.report(this.progress());
    const result = await body();
    this.states.set(step, this.failures.length > before ? "FAILED" : "FINISHED");
    return result;
  }

  expect(files: readonly { readonly size?: number | undefined }[]): void {
    this.items.total += files.length;
    for (const { size = 0 } of files) this.bytes.total += size;
  }

  advance(bytes = 0): void {
    this.items.done++;
    this.bytes.done += bytes;
    if (Date.now() - this.reportedAt < REPORT_EVERY_MS && this.items.done < this.items.total) return;
    this.reportedAt = Date.now();
    this.context.task.progress({ label: "Downloading", ...this.bytes, unit: "bytes" });
    this.context.report(this.progress());
  }

  /** Settles every step, and gives the parts of the history entry. */
  end(ending: "FINISHED" | "FAILED" | "CANCELLED"): { summary: JsonObject; details: JsonObject } {
    this.ending = ending;
    for (const [step, state] of this.states) {
      if (state === "IN_PROGRESS") this.states.set(step, ending);
      if (state === "NOT_STARTED" && ending === "FINISHED") this.states.set(step, "SKIPPED");
    }
    this.context.report(this.progress());
    const own = this.ofImporter();
    const states = Object.fromEntries([...this.states].map(([step, state]) => [step, { state }]));
    return { summary: this.isYum ? states : own, details: { ...own, warnings: this.warnings } };
  }

  private get isYum(): boolean {
    return this.importerType === "yum_importer";
  }

  private progress(): JsonObject {
    return { [this.importerType]: this.ofImporter() };
  }

  private ofImporter(): JsonObject {
    const { items, bytes, failures } = this;
    if (!this.isYum) {
      const running =
        this.states.get("content") === "NOT_STARTED" ? "manifest_in_progress" : "isos_in_progress";
      const failed = this.states.get("metadata") === "FINISHED" ? "isos_failed" : "manifest_failed";
      const endings: Partial<Record<State, string>> = {
        FINISHED: "complete",
        FAILED: failed,
        CANCELLED: "cancelled",
      };
      return {
        state: (this.ending && endings[this.ending]) ?? running,
        num_isos: items.total,
        num_isos_finished: items.done,
        total_bytes: bytes.total,
        finished_bytes: bytes.done,
        iso_error_messages: failures,
      };
    }
    return {
      ...Object.fromEntries([...this.states].map(([step, state]) => [step, { state }])),
      content: {
        state: this.states.get("content"),
        items_total: items.total,
        items_left: items.total - items.done,
        size_total: bytes.total,
        size_left: bytes.total - bytes.done,
        details: { rpm_total: items.total, rpm_done: items.done, drpm_total: 0, drpm_done: 0 },
        error_details: failures,
      },
    };
  }
}
