import { loadItems } from "../release/load-items.js";
import type { PushItem } from "../sources/push-item.js";
import { withSigningKey } from "../sources/signing-key.js";
import { formatProblem, InputError, problemsOf } from "../task/errors.js";
import type { TaskOptions } from "./options.js";
import { runTask } from "./run-task.js";

export function listItems(sources: readonly string[], options: TaskOptions): Promise<PushItem[]> {
  return runTask("ls", options, "read", async ({ task, sources: registry }) => {
    const log = task.log.named("pubhouse.sources");
    const { items, problems } = await loadItems(
      task,
      registry,
      sources,
      (warning) => log.warning(formatProblem(warning)),
      true,
    );
    const listed: PushItem[] = [];
    for (const item of items) {
      task.throwIfCancelled();
      try {
        listed.push(item.type === "rpm" ? await withSigningKey(item) : item);
      } catch (error) {
        problems.push(...problemsOf(error));
      }
    }
    if (problems.length > 0) throw new InputError(problems);
    return listed;
  });
}
