import { isShown, type LogSink } from "../../task/logger.js";
import { localTime } from "../../task/words.js";
import { printable, type Terminal } from "../terminal.js";
import { jsonLogLine, wantsJsonLog } from "./json-log.js";

/** As the pubtools-pulp commands write their log. */
export function pythonLog({ stderr, env }: Terminal, debug: number): LogSink {
  return (record) => {
    if (!isShown(record, debug)) return;
    if (wantsJsonLog(env)) return void stderr.write(jsonLogLine(record));
    const { time, level, message } = record;
    const stamp = `${localTime(time)},${String(time % 1000).padStart(3, "0")}`;
    stderr.write(`${stamp} [${level.toUpperCase().padEnd(8)}] ${printable(message)}\n`);
  };
}
