import { loadItems } from "../release/load-items.js";
import type { PushItem } from "../sources/push-item.js";
import { resolveSource } from "../sources/resolve-source.js";
import { withSigningKey } from "../sources/signing-key.js";
import { formatProblem, InputError, problemsOf } from "../task/errors.js";
import { settleAll } from "../task/settle-all.js";
import type { TaskOptions } from "./options.js";
import { runTask } from "./run-task.js";

const PARALLEL_READS = 8;

export class PushsourceConfError extends InputError {
  override readonly name = "PushsourceConfError";
}

/** Lists as pushsource does: source by source, with its conf files in force, up to the first bad source. */
export function listSources(
  sources: readonly string[],
  options: TaskOptions,
  show: (source: string, items: readonly PushItem[]) => void,
): Promise<void> {
  return runTask("ls", options, "read", async ({ task, sources: registry }) => {
    await registry.usePushsourceConf(task).catch((error: unknown) => {
      throw new PushsourceConfError(problemsOf(error));
    });
    const log = task.log.named("pubhouse.sources");
    for (const source of sources) {
      const { items, problems } = await loadItems(
        task,
        registry,
        [source],
        (warning) => log.warning(formatProblem(warning)),
        true,
      );
      if (problems.length > 0) throw new InputError(problems);
      // Other backends say themselves what they know of an RPM's key.
      const url = resolveSource(source, task.cwd);
      const isStaged = "directory" in url || (await registry.expand(url, task)).backend === "staged";
      show(source, isStaged ? await settleAll(items, PARALLEL_READS, withKeyIfRpm) : items);
    }
  });
}

async function withKeyIfRpm(item: PushItem): Promise<PushItem> {
  return item.type === "rpm" ? withSigningKey(item) : item;
}
