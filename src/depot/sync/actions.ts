import type { JsonObject } from "../../formats/json.js";
import { type Action, taskOf } from "../actions/action.js";
import { publish } from "../actions/publish.js";
import { readDistributors } from "../distributors.js";
import { requireRepository } from "../repositories.js";
import { countDeferred, listDeferred } from "./deferred.js";

export type SyncArgs = { readonly repository: string; readonly override: JsonObject };
export type DownloadArgs = { readonly repository: string; readonly verify_all_units: boolean };

export const sync: Action<SyncArgs> = {
  name: "sync",
  taskType: "pulp.server.tasks.repository.sync_with_auto_publish",
  describe: ({ repository }) => ({ repository }),
  async run(context, { repository, override }) {
    const { db } = context.home;
    const { runSync } = await import("./run-sync.js");
    const { entry, config } = await runSync(context, repository, override);
    for (const { id: distributor, autoPublish } of await readDistributors(db, [repository])) {
      if (autoPublish) context.spawn(taskOf(publish, { repository, distributor, override: {} }));
    }
    if (config.download_policy === "background" && (await countDeferred(db, repository)) > 0)
      context.spawn(taskOf(download, { repository, verify_all_units: false }));
    return entry;
  },
};

export const download: Action<DownloadArgs> = {
  name: "download_repo",
  taskType: "pulp.server.controllers.repository.download_repo",
  describe: ({ repository }) => ({ repository }),
  async run(context, { repository, verify_all_units }) {
    const { home, settings } = context;
    await requireRepository(home.db, repository);
    const digests = await listDeferred(home.db, repository);
    const report = (done: number, state = "IN_PROGRESS"): void => {
      const step = { step_type: "background_download", description: "Download Repository Content", state };
      context.report({
        background_download: [
          { ...step, items_total: digests.length, num_processed: done, num_success: done },
        ],
      });
    };
    const { fetchDeferred } = await import("./fetch-deferred.js");
    await fetchDeferred(context, settings, digests, report);
    if (verify_all_units) await (await import("./refetch-damaged.js")).refetchDamaged(context, repository);
    report(digests.length, "FINISHED");
    return null;
  },
};

export const SYNC_ACTIONS: readonly Action<never>[] = [download, sync];
