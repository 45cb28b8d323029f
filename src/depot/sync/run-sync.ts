import type { JsonObject } from "../../formats/json.js";
import { uncoded } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import type { ActionContext } from "../actions/action.js";
import { recordSync } from "../history.js";
import { requireImporter } from "../importers.js";
import { readImporterConfig } from "../plugins/importer-config.js";
import { choosePackages } from "./choose-packages.js";
import { YUM_ENTRY } from "./entry-files.js";
import { FeedMetadata } from "./feed-metadata.js";
import { feedOf } from "./open-feed.js";
import { SyncReport } from "./report.js";
import { syncPackages } from "./sync-packages.js";

/** Syncs a repository, records the outcome, and gives the history entry. */
export async function runSync(
  context: ActionContext,
  repository: string,
  override: JsonObject,
): Promise<JsonObject> {
  const { home, task, settings } = context;
  const startedAt = Date.now();
  const importer = await requireImporter(home.db, repository);
  const report = new SyncReport(context, importer.type);
  try {
    const config = readImporterConfig(importer.config, override);
    const feed = feedOf(config, task, settings);
    const run = { ...context, repository, config, feed, report, offered: new Set<string>() };
    try {
      const metadata = new FeedMetadata(run, (await feed.open(YUM_ENTRY)).content);
      await report.step("content", async () => syncPackages(run, await choosePackages(run, metadata)));
    } finally {
      await feed.close();
    }
    if (report.failures.length > 0) throw uncoded(500, report.failures.map(({ error }) => error).join(" "));
  } catch (error) {
    const outcome = {
      result: "failed" as const,
      startedAt,
      errorMessage: messageOf(error),
      ...report.end("FAILED"),
    };
    await home.db.transaction().execute((tx) => recordSync(tx, importer, outcome, report.counts));
    throw error;
  }
  return home.db.transaction().execute(async (tx) => {
    await tx
      .updateTable("importers")
      .set({ last_sync: Date.now() })
      .where("repository", "=", repository)
      .execute();
    return recordSync(
      tx,
      importer,
      { result: "success", startedAt, ...report.end("FINISHED") },
      report.counts,
    );
  });
}
