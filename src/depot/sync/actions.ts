import type { JsonObject } from "../../formats/json.js";
import { type Action, taskOf } from "../actions/action.js";
import { publish } from "../actions/publish.js";
import { readDistributors } from "../distributors.js";

export type SyncArgs = { readonly repository: string; readonly override: JsonObject };

export const sync: Action<SyncArgs> = {
  name: "sync",
  taskType: "pulp.server.tasks.repository.sync_with_auto_publish",
  describe: ({ repository }) => ({ repository }),
  async run(context, { repository, override }) {
    const { runSync } = await import("./run-sync.js");
    const entry = await runSync(context, repository, override);
    for (const { id: distributor, autoPublish } of await readDistributors(context.home.db, [repository])) {
      if (autoPublish) context.spawn(taskOf(publish, { repository, distributor, override: {} }));
    }
    return entry;
  },
};

export const SYNC_ACTIONS: readonly Action<never>[] = [sync];
