import { readKeyFile } from "../../../depot/keys.js";
import type { CosignKey } from "../../../formats/cosign/key.js";
import type { Task } from "../../../task/task.js";

const opened = new WeakMap<Task, Map<string, Promise<CosignKey>>>();

/** Unlocking is slow by design, so a task does it once for each file. */
export function cosignKeyOf(task: Task, file: string): Promise<CosignKey> {
  const keys = opened.get(task) ?? new Map<string, Promise<CosignKey>>();
  const key = keys.get(file) ?? open(file, task.env.COSIGN_PASSWORD);
  opened.set(task, keys.set(file, key));
  return key;
}

async function open(file: string, password: string | undefined): Promise<CosignKey> {
  const { openCosignKey } = await import("../../../formats/cosign/key.js");
  return openCosignKey(await readKeyFile(file), file, password);
}
