import type { TaskOptions } from "../operations/options.js";
import { Reporter } from "./output/reporter.js";
import { type Line, renderJson, renderLines, type Terminal } from "./terminal.js";

export interface CommonFlags {
  readonly json?: boolean;
  readonly debug?: number;
  readonly logFormat?: string;
  readonly home?: string;
  readonly config?: string;
  readonly skip?: string[];
  readonly step?: string[];
}

/** One run of one command: its task's inputs, and its way to answer. */
export class Invocation {
  readonly reporter: Reporter;
  readonly options: TaskOptions;
  exitCode = 0;

  constructor(
    readonly terminal: Terminal,
    readonly flags: CommonFlags,
  ) {
    this.reporter = new Reporter(
      terminal,
      flags.debug ?? 0,
      (flags.logFormat ?? terminal.env.PUBHOUSE_LOG_FORMAT) === "json",
    );
    const { env, cwd, signal } = terminal;
    const { home, config, skip, step } = flags;
    this.options = {
      env,
      cwd,
      signal,
      home,
      config,
      skip,
      step,
      log: this.reporter.log,
      progress: this.reporter.progress,
    };
  }

  /** Text for people. With --json there is none. */
  say(lines: () => readonly Line[]): void {
    const { stdout, env } = this.terminal;
    if (!this.flags.json) this.reporter.aside(() => stdout.write(renderLines(lines(), stdout, env)));
  }

  answer(value: unknown, lines: () => readonly Line[]): void {
    this.reporter.showStatus("");
    if (this.flags.json) this.terminal.stdout.write(renderJson(value));
    else this.say(lines);
  }

  /** A service's answer. Its two streams are often collected as one, so beside a JSON log it prints no text. */
  announce(value: object, message: string): void {
    const { isJson, log } = this.reporter;
    const event = { type: "started", ...value };
    if (isJson) log({ time: Date.now(), level: "info", logger: "pubhouse", message, event });
    this.answer(value, () => (isJson ? [] : [`${message} (Ctrl-C stops)`]));
  }
}

/** Wraps a command's body as a commander action. Heavy modules are imported inside the body. */
export type Act = <Flags>(
  body: (invocation: Invocation, flags: Flags, operands: string[]) => Promise<void>,
) => (...args: unknown[]) => Promise<void>;
