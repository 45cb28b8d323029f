import * as z from "zod";
import { isJsonObject } from "../../../formats/json.js";
import { formatTimestamp } from "../../../formats/pulp/time.js";
import { compareText } from "../../../task/collections.js";
import { stored, text, textDate } from "./fields.js";
import { defineModel, type Init, Model } from "./model.js";

/** One repository that is in maintenance. */
export class MaintenanceEntry extends Model {
  declare readonly repoId: string;
  declare readonly message?: string;
  declare readonly owner?: string;
  declare readonly started?: Date;

  constructor(fields: Init<MaintenanceEntry, "repoId">) {
    super(fields);
  }
}

/** The repositories that tools should leave alone. The server itself does not act on it. */
export class MaintenanceReport extends Model {
  declare readonly entries: readonly MaintenanceEntry[];
  declare readonly lastUpdated?: Date;
  declare readonly lastUpdatedBy?: string;

  constructor(fields: Init<MaintenanceReport> = {}) {
    super(fields);
  }

  /** A copy with these repositories in maintenance. An earlier entry for one of them is replaced. */
  add(
    repoIds: readonly string[],
    options: { readonly owner?: string; readonly message?: string } = {},
  ): MaintenanceReport {
    const { owner = usualOwner(), message = "Maintenance mode is enabled" } = options;
    const started = new Date();
    const added = [...new Set(repoIds)].map(
      (repoId) => new MaintenanceEntry({ repoId, message, owner, started }),
    );
    const rest = this.remove(repoIds, { owner });
    return rest.with({ entries: [...rest.entries, ...added], lastUpdated: started });
  }

  /** A copy without these repositories. */
  remove(
    repoIds: readonly string[],
    { owner = usualOwner() }: { readonly owner?: string } = {},
  ): MaintenanceReport {
    const gone = new Set(repoIds);
    const entries = this.entries.filter(({ repoId }) => !gone.has(repoId));
    return (this as MaintenanceReport).with({ entries, lastUpdatedBy: owner });
  }
}

/** The text of `repos.json`, whose readers need every key. */
export function renderMaintenance({
  entries,
  lastUpdated,
  lastUpdatedBy = usualOwner(),
}: MaintenanceReport): string {
  const timeOf = (date = new Date()): string => formatTimestamp(date.getTime());
  const repos = entries
    .toSorted((a, b) => compareText(a.repoId, b.repoId))
    .map(({ repoId, message = "", owner = lastUpdatedBy, started }) => [
      repoId,
      { message, owner, started: timeOf(started) },
    ]);
  const report = {
    last_updated: timeOf(lastUpdated),
    last_updated_by: lastUpdatedBy,
    repos: Object.fromEntries(repos),
  };
  return JSON.stringify(report, null, 4);
}

function usualOwner(): string {
  const { USER, HOSTNAME } = process.env;
  return USER && HOSTNAME ? `${USER}@${HOSTNAME}` : "pubhouse";
}

function entriesIn(repos: unknown): unknown {
  if (!isJsonObject(repos)) return repos;
  return Object.entries(repos).map(([id, entry]) =>
    isJsonObject(entry) ? MaintenanceEntry.fromData({ ...entry, id }) : entry,
  );
}

defineModel(MaintenanceEntry, {
  repoId: stored("id", z.string().min(1)),
  message: stored("message", text),
  owner: stored("owner", text),
  started: textDate("started"),
});

defineModel(MaintenanceReport, {
  entries: {
    pulp: "repos",
    schema: z
      .array(z.instanceof(MaintenanceEntry))
      .refine(
        (all) => new Set(all.map(({ repoId }) => repoId)).size === all.length,
        "a repository is listed twice",
      )
      .default([]),
    decode: entriesIn,
  },
  lastUpdated: textDate("last_updated"),
  lastUpdatedBy: stored("last_updated_by", text),
});
