import type { PushItem } from "../sources/push-item.js";
import type { SourceRegistry } from "../sources/registry.js";
import type { Problem, Warn } from "../task/errors.js";
import type { Task } from "../task/task.js";
import { count } from "../task/words.js";

/** The items that could be read, and what is wrong with the rest. */
export async function loadItems(
  task: Task,
  registry: SourceRegistry,
  sources: readonly string[],
  warn: Warn,
  onlyLists = false,
): Promise<{ items: PushItem[]; problems: Problem[] }> {
  const problems: Problem[] = [];
  try {
    const items = await registry.load(sources, {
      env: task.env,
      cwd: task.cwd,
      signal: task.signal,
      onlyLists,
      warn,
      problem: (problem) => void problems.push(problem),
      attach: (name, content) => task.collector.attachFile(name, content),
    });
    task.log.named("pubhouse.sources").debug(`Found ${count(items.length, "push item")}`);
    return { items, problems };
  } catch (error) {
    task.throwIfCancelled();
    throw error;
  }
}
