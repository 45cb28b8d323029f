import { gunzipSync } from "node:zlib";
import type { Database } from "../depot/database/database.js";
import type { Schema } from "../depot/database/schema.js";
import type { Home } from "../depot/home.js";
import { PubhouseError } from "../task/errors.js";
import type { LogRecord } from "../task/logger.js";
import { hasEntriesToUndo } from "./journal.js";
import type { Destination, Plan } from "./plan.js";
import type { Json } from "./target.js";
import { type Moment, momentOf } from "./timeline.js";

export type ReleaseState =
  "planned" | "running" | "published" | "interrupted" | "rolled-back" | "needs-attention";

/** How far a release has come. From `committing` on, consumers may have seen it. */
export type Phase = "planning" | "staging" | "staged" | "committing" | "verifying" | "rolling-back" | "done";

/**
 * What a push was told, for a later process to plan it again. It holds paths, and never a secret.
 * `services` gives each outside service that it goes to, with its `url`. A release with `edits` reads
 * no source: its targets know what they mean, and it has a title in place of its sources.
 */
export type Settings = { readonly [name: string]: Json | undefined };

export interface StoredRelease {
  readonly id: string;
  readonly state: ReleaseState;
  readonly phase: Phase;
  /** Absolute, with secrets masked. */
  readonly sources: readonly string[];
  readonly settings: Settings;
  readonly changeCount: number;
  readonly destinations: readonly Destination[];
  readonly commitOrder: number | null;
  readonly createdAt: number;
  readonly finishedAt: number | null;
  readonly error: string | null;
  readonly expired: boolean;
}

/** Reads the history of releases. */
export class Ledger {
  private readonly db: Database;

  constructor(private readonly home: Home) {
    this.db = home.db;
  }

  /** Newest first. */
  async list(): Promise<StoredRelease[]> {
    const rows = await this.db.selectFrom("releases").selectAll().orderBy("number", "desc").execute();
    return Promise.all(rows.map((row) => this.withTrueState(row)));
  }

  async find(id: string): Promise<StoredRelease | undefined> {
    const row = await selectRelease(this.db, id);
    return row && this.withTrueState(row);
  }

  async get(id: string): Promise<StoredRelease> {
    const release = await this.find(id);
    if (release) return release;
    throw new PubhouseError("not-found", `There is no release ${id}. \`pubhouse releases\` lists them.`);
  }

  /** The newest release for which `fits` holds. */
  async newest(
    fits: (release: StoredRelease) => boolean | Promise<boolean>,
  ): Promise<StoredRelease | undefined> {
    for await (const release of this.newestFirst()) if (await fits(release)) return release;
    return undefined;
  }

  /** All releases, or those that are older than `before`. */
  async *newestFirst(before?: string): AsyncGenerator<StoredRelease> {
    let below =
      before === undefined ? Number.MAX_SAFE_INTEGER : (await selectRelease(this.db, before))?.number;
    while (below !== undefined) {
      const rows: Schema["releases"][] = await this.db
        .selectFrom("releases")
        .selectAll()
        .where("number", "<", below)
        .orderBy("number", "desc")
        .limit(20)
        .execute();
      for (const row of rows) yield await this.withTrueState(row);
      below = rows.at(-1)?.number;
    }
  }

  /** The newest release of these sources, to the same services, that was cut off or was only staged. */
  async unfinished(sources: readonly string[], settings: Settings): Promise<StoredRelease | undefined> {
    const rows = await this.db
      .selectFrom("releases")
      .selectAll()
      .where("state", "in", ["running", "planned"])
      .where("sources", "=", JSON.stringify(sources))
      .orderBy("number", "desc")
      .execute();
    const releases = await Promise.all(rows.map((row) => this.withTrueState(row)));
    const isAlike = ({ settings: own }: StoredRelease): boolean =>
      servicesOf(own) === servicesOf(settings) && own.edits === settings.edits;
    return releases.find((one) => isResumable(one) && one.settings.job === settings.job && isAlike(one));
  }

  /** The releases published after this one, oldest first. */
  async publishedAfter({ commitOrder }: StoredRelease): Promise<StoredRelease[]> {
    if (commitOrder === null) return [];
    const rows = await this.db
      .selectFrom("releases")
      .selectAll()
      .where("state", "=", "published")
      .where("commit_order", ">", commitOrder)
      .orderBy("commit_order")
      .execute();
    return rows.map(toRelease);
  }

  /** The releases that wait for `resume` or `rollback`, or are running. */
  async open(): Promise<StoredRelease[]> {
    const query = this.db.selectFrom("releases").selectAll().where("state", "in", ["running", "planned"]);
    return (await query.execute()).map(toRelease);
  }

  hasEntriesToUndo(id: string): Promise<boolean> {
    return hasEntriesToUndo(this.db, id);
  }

  async plan(id: string): Promise<Plan | undefined> {
    const row = await this.db
      .selectFrom("release_plans")
      .select("plan")
      .where("release_id", "=", id)
      .executeTakeFirst();
    return row && JSON.parse(gunzipSync(row.plan).toString());
  }

  async log(id: string): Promise<LogRecord[]> {
    return (await this.records(id)).filter((record) => !momentOf(record));
  }

  async timeline(id: string): Promise<Moment[]> {
    return (await this.records(id)).flatMap((record) => momentOf(record) ?? []);
  }

  private async records(id: string): Promise<LogRecord[]> {
    const rows = await this.db
      .selectFrom("release_logs")
      .select("record")
      .where("release_id", "=", id)
      .orderBy("seq")
      .execute();
    return rows.map(({ record }) => JSON.parse(record));
  }

  async fileNames(id: string): Promise<string[]> {
    const rows = await this.db
      .selectFrom("release_files")
      .select("name")
      .distinct()
      .where("release_id", "=", id)
      .orderBy("name")
      .execute();
    return rows.map(({ name }) => name);
  }

  async file(id: string, name: string): Promise<Buffer | undefined> {
    const rows = await this.db
      .selectFrom("release_files")
      .select("piece")
      .where("release_id", "=", id)
      .where("name", "=", name)
      .orderBy("seq")
      .execute();
    return rows.length === 0 ? undefined : Buffer.concat(rows.map(({ piece }) => gunzipSync(piece)));
  }

  // A process that dies cannot say so: "interrupted" is a running release whose owner is gone.
  private async withTrueState(row: Schema["releases"]): Promise<StoredRelease> {
    if (row.state !== "running" || (await this.home.sessions.isAlive(row.owner, this.db)))
      return toRelease(row);
    // The owner may have ended in good order since the row was read.
    const fresh = (await selectRelease(this.db, row.id)) ?? row;
    const isDead = fresh.state === "running" && fresh.owner === row.owner;
    return toRelease(isDead ? { ...fresh, state: "interrupted" } : fresh);
  }
}

function servicesOf({ services = {} }: Settings): string {
  const named = Object.entries(services as Record<string, { url: string } | undefined>);
  return named
    .flatMap(([name, service]) => (service ? `${name} ${service.url}` : []))
    .sort()
    .join();
}

export function isResumable({ state, phase }: StoredRelease): boolean {
  return state === "planned" || (state === "interrupted" && phase !== "rolling-back");
}

export function hasBegunToCommit({ phase }: StoredRelease): boolean {
  return phase === "committing" || phase === "verifying";
}

export function selectRelease(db: Database, id: string): Promise<Schema["releases"] | undefined> {
  return db.selectFrom("releases").selectAll().where("id", "=", id).executeTakeFirst();
}

export function toRelease(row: Schema["releases"]): StoredRelease {
  return {
    id: row.id,
    state: row.state as ReleaseState,
    phase: row.phase as Phase,
    sources: JSON.parse(row.sources),
    settings: JSON.parse(row.settings),
    changeCount: row.change_count,
    destinations: JSON.parse(row.destinations),
    commitOrder: row.commit_order,
    createdAt: row.created_at,
    finishedAt: row.finished_at,
    error: row.error,
    expired: row.expired === 1,
  };
}
