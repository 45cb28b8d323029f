import { appendFile, mkdir, rename, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Collector, PUSH_ITEMS_FILE } from "./collector.js";
import type { Logger } from "./logger.js";
import { localTime } from "./words.js";

/** pushcollector's `local` backend: files in `artifacts/<time>/`, to which `artifacts/latest` points. */
export function artifactsCollector(cwd: string, log: Logger): Collector {
  const [root, stamp] = [join(cwd, "artifacts"), localTime(Date.now()).replace(/\D/g, "")];
  const announced = new Set<string>();
  let creating: Promise<void> | undefined;
  const create = async (): Promise<void> => {
    await mkdir(join(root, stamp), { recursive: true });
    const draft = join(root, `.latest-${process.pid}-${performance.now()}`);
    await symlink(stamp, draft);
    await rename(draft, join(root, "latest"));
  };
  const pathOf = async (name: string): Promise<string> => {
    creating ??= create();
    await creating;
    const path = join(root, stamp, name);
    if (!announced.has(name)) log.info(`Logging to ${path}`);
    announced.add(name);
    return path;
  };
  return {
    updatePushItems: async (records) => appendFile(await pathOf(PUSH_ITEMS_FILE), pythonJsonLines(records)),
    attachFile: async (name, content) => writeFile(await pathOf(name), content),
    appendFile: async (name, content) => appendFile(await pathOf(name), content),
  };
}

export function pythonJsonLines(records: readonly object[]): string {
  return records.map((record) => `${pythonJson(record)}\n`).join("");
}

/** As Python's `json.dumps` with sorted keys spells it, since pipelines grep these lines. */
function pythonJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(pythonJson).join(", ")}]`;
  if (typeof value !== "object" || value === null) {
    const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return JSON.stringify(value).replace(/[\u0080-\uffff]/g, escaped);
  }
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${fields.map(([name, field]) => `${pythonJson(name)}: ${pythonJson(field)}`).join(", ")}}`;
}
