import type { LogRecord } from "../../task/logger.js";
import type { Environment } from "../../task/task.js";
import { escapeControls } from "../terminal.js";

export const LOG_FORMATS = ["text", "json"] as const;

/** Reads the arguments itself, because the format is needed also for those that cannot be parsed. */
export function wantsJsonLog(env: Environment, argv: readonly string[] = []): boolean {
  let format = env.PUBHOUSE_LOG_FORMAT;
  for (const [at, argument] of argv.entries()) {
    if (argument === "--") break;
    if (argument === "--log-format") format = argv[at + 1];
    else if (argument.startsWith("--log-format=")) format = argument.slice(argument.indexOf("=") + 1);
  }
  return format === "json";
}

export function jsonLogLine({ time, level, logger, message, event }: LogRecord): string {
  const record = { time: new Date(time).toISOString(), level, logger, message };
  try {
    return `${escapeControls(JSON.stringify({ ...record, event }))}\n`;
  } catch {
    // A plugin's event may hold a cycle or a bigint.
    return `${escapeControls(JSON.stringify(record))}\n`;
  }
}
