import { type JsonObject, stringifyJson } from "../../formats/json.js";
import { messageOf } from "../../task/errors.js";
import type { ActionContext } from "../actions/action.js";
import type { Database } from "../database/database.js";
import { recordSync } from "../history.js";
import { IMPORTER_OF_KIND, type Importer, requireImporter } from "../importers.js";
import { type ImporterConfig, readImporterConfig } from "../plugins/importer-config.js";
import { requireRepository } from "../repositories.js";
import { FILE_ENTRY, YUM_ENTRY } from "./entry-files.js";
import { filesFailed, withFeedErrors } from "./feed-errors.js";
import { compareStates, type FeedState, inputsDigest } from "./feed-state.js";
import { feedOf } from "./open-feed.js";
import { rememberFeed } from "./remote-feeds.js";
import { SyncReport } from "./report.js";
import { syncFiles } from "./sync-files.js";
import type { SyncRun } from "./sync-run.js";
import { syncKickstart, syncYum } from "./sync-yum.js";

/** Syncs a repository and records the outcome, whatever it is. Gives the history entry. */
export async function runSync(
  context: ActionContext,
  repository: string,
  override: JsonObject,
): Promise<{ entry: JsonObject; config: ImporterConfig }> {
  const { home, task } = context;
  const startedAt = Date.now();
  const importer = await requireImporter(home.db, repository);
  const report = new SyncReport(context, importer.type);
  try {
    const config = readImporterConfig(importer.config, override);
    const state = await syncFromFeed(context, importer, { config, override, report });
    if (report.failures.length > 0) throw filesFailed(report.failures.map(({ error }) => error));
    const entry = await home.db.transaction().execute(async (tx) => {
      await updateImporter(tx, repository, { last_sync: Date.now(), scratchpad: stringifyJson(state) });
      return recordSync(
        tx,
        importer,
        { result: "success", startedAt, ...report.end("FINISHED") },
        report.counts,
      );
    });
    return { entry, config };
  } catch (error) {
    const outcome = task.signal.aborted
      ? { result: "canceled" as const, ...report.end("CANCELLED") }
      : { result: "failed" as const, errorMessage: messageOf(error), ...report.end("FAILED") };
    await home.db
      .transaction()
      .execute((tx) => recordSync(tx, importer, { ...outcome, startedAt }, report.counts))
      .catch(task.warnOf("The sync could not be recorded"));
    task.throwIfCancelled();
    throw error;
  }
}

async function syncFromFeed(
  context: ActionContext,
  importer: Importer,
  { config, override, report }: { config: ImporterConfig; override: JsonObject; report: SyncReport },
): Promise<JsonObject | null> {
  const { home, task, settings } = context;
  const { repository } = importer;
  const feed = feedOf(config, task, settings);
  const deferTo = (tx: Database): Promise<string> => rememberFeed(tx, importer, override, feed.mirrorUrls);
  const run: SyncRun = {
    ...context,
    repository,
    config,
    feed,
    report,
    offered: new Set(),
    deferTo: defers(config, report) ? deferTo : undefined,
  };
  const isYum = importer.type === IMPORTER_OF_KIND.yum;
  try {
    const opened = await report.step("metadata", () => withFeedErrors(() => openFeed(run, isYum)));
    const stateNow = async (): Promise<FeedState> => ({
      repomd_revision: opened.revision,
      repomd_checksum: opened.sha256,
      inputs: inputsDigest(importer, config, await requireRepository(home.db, repository)),
    });
    const verdict = config.force_full ? "changed" : compareStates(importer.scratchpad, await stateNow());
    if (verdict === "changed") {
      // A sync that stops half way leaves the repository in no state that the next could skip from.
      await updateImporter(home.db, repository, { scratchpad: null });
      await opened.sync();
      return await stateNow();
    }
    if (verdict === "older") {
      const message = `The feed's revision ${opened.revision} is older than the one last synced, and is not taken.`;
      report.warn({ message, cure: "Sync with force_full to take it." });
      return importer.scratchpad;
    }
    // A tree's images change without its repomd.xml.
    if (JSON.parse((await requireRepository(home.db, repository)).counts).distribution)
      await syncKickstart(run);
    // The feed's credentials are no part of its state, and may be new.
    if (run.deferTo) await deferTo(home.db);
    return await stateNow();
  } finally {
    await feed.close();
  }
}

async function openFeed(
  run: SyncRun,
  isYum: boolean,
): Promise<{ revision: string; sha256: string; sync(): Promise<void> }> {
  if (isYum) {
    const { content, sha256 } = await run.feed.open(YUM_ENTRY);
    return { revision: content.revision, sha256, sync: () => syncYum(run, content) };
  }
  const { content, sha256 } = await run.feed.open(FILE_ENTRY);
  return { revision: "", sha256, sync: () => syncFiles(run, content) };
}

function defers(
  { download_policy = "immediate", require_signature, allowed_keys }: ImporterConfig,
  report: SyncReport,
): boolean {
  if (download_policy === "immediate") return false;
  if (!require_signature && !allowed_keys?.length) return true;
  report.warn({
    message: `Packages are downloaded at once, despite ${download_policy}: only a package shows who signed it.`,
  });
  return false;
}

async function updateImporter(
  db: Database,
  repository: string,
  values: { last_sync?: number; scratchpad: string | null },
): Promise<void> {
  await db.updateTable("importers").set(values).where("repository", "=", repository).execute();
}
