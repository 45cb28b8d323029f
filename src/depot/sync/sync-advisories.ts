import { setImmediate } from "node:timers/promises";
import { type AdvisoryEntry, onePerId, readUpdate } from "../../formats/advisory/read.js";
import type { FeedRecord } from "../../formats/repodata/read-repomd.js";
import { childNamed } from "../../formats/xml/read.js";
import { batches } from "../../task/collections.js";
import { problemsOf } from "../../task/errors.js";
import { importAdvisories } from "../import-advisories.js";
import { memberKey } from "../unit.js";
import type { FeedMetadata } from "./feed-metadata.js";
import { Spool } from "./spool.js";
import type { SyncRun } from "./sync-run.js";

const ADVISORIES_PER_TRANSACTION = 100;

export async function syncAdvisories(
  run: SyncRun,
  metadata: FeedMetadata,
  record: FeedRecord,
): Promise<void> {
  const { home, task, repository, report, offered } = run;
  const file = record.href;
  // The parts of one advisory may lie anywhere in the file.
  const entries = new Spool<AdvisoryEntry>(run.scratch);
  try {
    for await (const elements of metadata.elements(record, "updates")) {
      for (const element of elements.filter(({ name }) => name === "update")) {
        try {
          const entry = readUpdate(element, file, report.warn);
          entries.add(entry.advisory.id, entry);
        } catch (error) {
          const id = childNamed(element, "id")?.text.trim() ?? "";
          offered.add(memberKey("erratum", id));
          for (const { line, message } of problemsOf(error))
            report.warn({
              file,
              line,
              message: `The advisory ${JSON.stringify(id)} is left out. ${message}`,
            });
        }
      }
    }
    for (const ids of batches(entries.keys(), ADVISORIES_PER_TRANSACTION)) {
      task.throwIfCancelled();
      for (const id of ids) offered.add(memberKey("erratum", id));
      const incoming = onePerId(
        ids.flatMap((id) => entries.get(id)),
        file,
        report.warn,
      ).map((advisory) => ({ advisory, isFromFeed: true }));
      report.tally(
        await home.db
          .transaction()
          .execute((tx) => importAdvisories(tx, repository, incoming, { onlyIfChanged: true })),
      );
      // The database's calls never wait, so nothing else would get a turn.
      await setImmediate();
    }
  } finally {
    entries.close();
  }
}
