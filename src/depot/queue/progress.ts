import { type JsonObject, stringifyJson } from "../../formats/json.js";
import type { Database } from "../database/database.js";
import { updateTask } from "./task-rows.js";

const SAVE_EVERY_MS = 500;

/** Keeps a running task's `progress_report` up to date, with few writes however often it changes. */
export class Progress {
  private latest: JsonObject = {};
  private savedAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly db: Database,
    private readonly task: string,
  ) {}

  readonly report = (latest: JsonObject): void => {
    if (this.isClosed) return;
    this.latest = latest;
    this.timer ??= setTimeout(() => this.save(), Math.max(0, this.savedAt + SAVE_EVERY_MS - Date.now()));
  };

  /** Gives the last report, as JSON, for the end of the task to store. */
  close(): string {
    this.isClosed = true;
    clearTimeout(this.timer);
    return stringifyJson(this.latest);
  }

  private save(): void {
    this.timer = undefined;
    this.savedAt = Date.now();
    // A report that is lost is made up for by the next.
    updateTask(this.db, this.task, { progress: stringifyJson(this.latest) }).catch(() => {});
  }
}
