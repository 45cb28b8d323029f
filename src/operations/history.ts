import type { Home } from "../depot/home.js";
import { readJournal } from "../release/journal.js";
import { Ledger, type ReleaseState, type StoredRelease } from "../release/ledger.js";
import { EMPTY_PLAN } from "../release/plan.js";
import { type Release, reportLeft, reportPlan } from "../release/report.js";
import { PubhouseError } from "../task/errors.js";
import type { LogRecord } from "../task/logger.js";
import type { Config } from "./config.js";
import type { TaskOptions } from "./options.js";
import { located } from "./releases.js";
import { withHome } from "./run-task.js";

export interface ReleaseSummary {
  readonly id: string;
  readonly state: ReleaseState;
  /** ISO 8601, as is `finishedAt`. */
  readonly createdAt: string;
  readonly finishedAt: string | null;
  readonly sources: readonly string[];
  readonly destinations: readonly string[];
  readonly changeCount: number;
  /** Past the retention period, it can no longer be rolled back. */
  readonly expired: boolean;
  readonly error: string | null;
}

export type ReleaseDetails = Release &
  ReleaseSummary & { readonly files: readonly string[]; readonly log: readonly LogRecord[] };

/** Newest first. */
export function listReleases(options: TaskOptions): Promise<ReleaseSummary[]> {
  return withHome(options, "read", async ({ home }) => (await new Ledger(home).list()).map(summarise));
}

export function showRelease(id: string | undefined, options: TaskOptions): Promise<ReleaseDetails> {
  return withHome(options, "read", async ({ home, config }) =>
    describeRelease(home, config, await choose(new Ledger(home), id)),
  );
}

export async function describeRelease(
  home: Home,
  config: Config,
  stored: StoredRelease,
): Promise<ReleaseDetails> {
  const ledger = new Ledger(home);
  const left = (await readJournal(home.db, stored.id, ["left", "passed-on", "failed"])).map(reportLeft);
  const plan = (await ledger.plan(stored.id)) ?? EMPTY_PLAN;
  return {
    ...located(reportPlan(stored.id, stored.state, plan, left), config),
    ...summarise(stored),
    files: await ledger.fileNames(stored.id),
    log: await ledger.log(stored.id),
  };
}

/** A file that the collector kept with a release. */
export function readReleaseFile(id: string | undefined, name: string, options: TaskOptions): Promise<Buffer> {
  return withHome(options, "read", async ({ home }) => {
    const ledger = new Ledger(home);
    const release = await choose(ledger, id);
    const content = await ledger.file(release.id, name);
    if (content) return content;
    const names = (await ledger.fileNames(release.id)).join(", ") || "none";
    throw new PubhouseError("not-found", `Release ${release.id} has no file ${name}. Its files: ${names}.`);
  });
}

async function choose(ledger: Ledger, id: string | undefined): Promise<StoredRelease> {
  const release = id === undefined ? await ledger.newest(() => true) : await ledger.get(id);
  if (!release)
    throw new PubhouseError("not-found", "There is no release yet. Make one with `pubhouse push DIR`.");
  return release;
}

export function summarise({
  id,
  state,
  sources,
  changeCount,
  expired,
  error,
  ...release
}: StoredRelease): ReleaseSummary {
  const createdAt = new Date(release.createdAt).toISOString();
  const finishedAt = release.finishedAt === null ? null : new Date(release.finishedAt).toISOString();
  const destinations = [...new Set(release.destinations.map(({ destination }) => destination))];
  return { id, state, createdAt, finishedAt, sources, destinations, changeCount, expired, error };
}
