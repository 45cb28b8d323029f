import { isShown, type LogRecord } from "../../task/logger.js";
import type { Progress } from "../../task/task.js";
import { formatBytes } from "../../task/words.js";
import { isInteractive, type Line, oneLine, printable, renderLines, type Terminal } from "../terminal.js";
import { describeFailure, failureRecord } from "./failure.js";
import { jsonLogLine, wantsJsonLog } from "./json-log.js";

const REDRAW_MS = 100;
const PLAIN_PROGRESS_MS = 5000;
const BAR_WIDTH = 24;

/** Writes to stderr: one live status line on a terminal, and plain dated lines anywhere else, or JSON lines. */
export class Reporter {
  private readonly isLive: boolean;
  private status = "";
  private lastProgressAt = Date.now();

  constructor(
    private readonly terminal: Terminal,
    private readonly debug: number,
    readonly isJson: boolean = wantsJsonLog(terminal.env),
  ) {
    this.isLive = isInteractive(terminal.stderr, terminal.env) && debug === 0 && !isJson;
  }

  readonly log = (record: LogRecord): void => {
    if (!isShown(record, this.debug)) return;
    const { level, message, event } = record;
    if (this.isJson) this.terminal.stderr.write(jsonLogLine(record));
    else if (!this.isLive) this.print([formatLogRecord(record)]);
    else if (level === "warning") this.print([{ text: `warning: ${oneLine(message)}`, colour: "yellow" }]);
    else if (event?.type.endsWith("-start")) this.showStatus(`${message.replace(/: started$/, "")}…`);
    else if (event && /-(end|error)$/.test(event.type)) this.showStatus("");
    else this.print([{ text: message, colour: level === "error" ? "red" : "dim" }]);
  };

  readonly progress = ({ label, done, total, unit }: Progress): void => {
    const time = Date.now();
    if (time - this.lastProgressAt < (this.isLive ? REDRAW_MS : PLAIN_PROGRESS_MS)) return;
    this.lastProgressAt = time;
    const amount = unit === "bytes" ? `${formatBytes(done)} of ${formatBytes(total)}` : `${done} of ${total}`;
    if (this.isLive) {
      const filled = Math.round(BAR_WIDTH * Math.min(1, done / Math.max(total, 1)));
      this.showStatus(`${label} ${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${amount}`);
    } else {
      this.log({ time, level: "info", logger: "pubhouse", message: `${label}: ${amount}` });
    }
  };

  print(lines: readonly Line[]): void {
    const { stderr, env } = this.terminal;
    if (this.isJson) {
      const message = lines.map((line) => (typeof line === "string" ? line : line.text)).join("\n");
      this.log({ time: Date.now(), level: "info", logger: "pubhouse", message });
    } else this.aside(() => stderr.write(renderLines(lines, stderr, env)));
  }

  /** Says why the command has failed. */
  fail(error: unknown, debug: number = this.debug): void {
    if (this.isJson) this.log(failureRecord(error, debug));
    else this.print(describeFailure(error, debug));
  }

  /** Takes the status line away while something else is written. */
  aside(write: () => void): void {
    const { status } = this;
    this.showStatus("");
    write();
    this.showStatus(status);
  }

  showStatus(status: string): void {
    if (status === this.status) return;
    this.status = status;
    const { stderr } = this.terminal;
    // A line that wraps could not be rubbed out.
    stderr.write(`\r\x1b[2K${printable(oneLine(status)).slice(0, (stderr.columns || 80) - 1)}`);
  }
}

/** `2026-05-01 10:00:00,123 [INFO    ] message`, in UTC. */
export function formatLogRecord({ time, level, message }: LogRecord): string {
  const stamp = new Date(time).toISOString().replace("T", " ").replace(".", ",").slice(0, -1);
  return `${stamp} [${level.toUpperCase().padEnd(8)}] ${message.replaceAll("\n", "\n    ")}`;
}
