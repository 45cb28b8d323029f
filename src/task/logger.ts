export type LogLevel = "debug" | "info" | "warning" | "error";

/** Something that happened, for programs that watch the log. */
export interface LogEvent {
  readonly type: string;
  readonly [field: string]: unknown;
}

export interface LogRecord {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly level: LogLevel;
  /** A dotted name, such as `pubhouse.release`. */
  readonly logger: string;
  readonly message: string;
  readonly event?: LogEvent;
}

/** Receives every record. Choosing levels and a format is the business of whoever runs the task. */
export type LogSink = (record: LogRecord) => void;

export class Logger {
  constructor(
    readonly sink: LogSink,
    readonly name: string = "pubhouse",
  ) {}

  /** A logger with another dotted name that writes to the same place. */
  named(name: string): Logger {
    return new Logger(this.sink, name);
  }

  debug(message: string, event?: LogEvent): void {
    this.write("debug", message, event);
  }

  info(message: string, event?: LogEvent): void {
    this.write("info", message, event);
  }

  warning(message: string, event?: LogEvent): void {
    this.write("warning", message, event);
  }

  error(message: string, event?: LogEvent): void {
    this.write("error", message, event);
  }

  private write(level: LogLevel, message: string, event: LogEvent | undefined): void {
    this.sink({ time: Date.now(), level, logger: this.name, message, ...(event && { event }) });
  }
}

/** Whether a record is shown when `--debug` was given this many times. */
export function isShown({ level, logger }: LogRecord, debug: number): boolean {
  if (level !== "debug" || debug >= 3) return true;
  if (!isUnder(logger, "pubhouse")) return false;
  return debug >= (isUnder(logger, "pubhouse.depot") ? 2 : 1);
}

function isUnder(logger: string, parent: string): boolean {
  return logger === parent || logger.startsWith(`${parent}.`);
}
