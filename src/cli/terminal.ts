import type { Readable } from "node:stream";
import type { Destinations } from "../operations/config-targets.js";
import type { TaskOptions } from "../operations/options.js";
import type { Collector } from "../task/collector.js";
import type { LogSink } from "../task/logger.js";
import type { Environment } from "../task/task.js";

export interface Output {
  write(content: string | Uint8Array): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

/** What a command may use of its process. */
export interface Terminal {
  readonly env: Environment;
  readonly cwd: string;
  /** A function, since merely opening it changes it for the processes that share it. */
  readonly openStdin?: () => Readable & { readonly isTTY?: boolean };
  readonly stdout: Output;
  readonly stderr: Output;
  readonly signal: AbortSignal;
  readonly hosting?: Hosting;
}

/** What a hub gives a drop-in command that it runs. */
export interface Hosting {
  /** They beat those of the command line. */
  readonly options: TaskOptions & { readonly log: LogSink; readonly collector: Collector };
  readonly target: Destinations;
  /** Throws those failures that are the hub's to deal with. */
  onFailure(error: unknown): void;
}

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;

export type Colour = keyof typeof COLOURS;

/** A line of output. Colour is kept apart from the text until the end, so that the text can be made safe. */
export type Line = string | { readonly text: string; readonly colour: Colour };

export function isInteractive(output: Output, env: Environment): boolean {
  return output.isTTY === true && env.TERM !== "dumb";
}

export function renderLines(lines: readonly Line[], output: Output, env: Environment): string {
  const hasColour = isInteractive(output, env) && !env.NO_COLOR;
  const render = (line: Line): string => {
    if (typeof line === "string") return printable(line);
    return hasColour ? `\x1b[${COLOURS[line.colour]}m${printable(line.text)}\x1b[0m` : printable(line.text);
  };
  return lines.map((line) => `${render(line)}\n`).join("");
}

/** For a name, which could otherwise forge a line of ours. */
export function oneLine(text: string): string {
  return text.replaceAll("\n", "\\x0a");
}

export function renderJson(value: unknown): string {
  return `${escapeControls(JSON.stringify(value, null, 2))}\n`;
}

/** JSON.stringify leaves DEL and the C1 controls as they are, and a terminal acts on some of them. */
export function escapeControls(json: string): string {
  return json.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

/** A file's name could otherwise send commands to the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}
