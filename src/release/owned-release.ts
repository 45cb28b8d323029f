import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Database, insertRows, nextNumber } from "../depot/database/database.js";
import type { Schema } from "../depot/database/schema.js";
import type { Home } from "../depot/home.js";
import { dropHolds } from "../depot/unit-store.js";
import { sum } from "../task/collections.js";
import { PubhouseError } from "../task/errors.js";
import type { Task } from "../task/task.js";
import { auditEnding } from "./audit-ending.js";
import { findRival, type Rival } from "./claims.js";
import { compressPieces, jsonPieces } from "./compress.js";
import type { ReleaseHost } from "./host.js";
import { appendToJournal } from "./journal.js";
import {
  type Phase,
  type ReleaseState,
  type Settings,
  type StoredRelease,
  selectRelease,
  toRelease,
} from "./ledger.js";
import { type Destination, destinationsOf, type Plan } from "./plan.js";
import type { Recorder } from "./recorder.js";
import type { WritingRun } from "./target.js";

export interface Workplace {
  readonly home: Home;
  readonly task: Task;
  readonly recorder: Recorder;
  readonly host?: ReleaseHost;
}

/** A release that this process works on. Each method is one durable step of its journal. */
export class OwnedRelease {
  private isDiscarded = false;
  private hasJournalled = false;

  private constructor(
    private readonly place: Workplace,
    readonly id: string,
  ) {}

  static async begin(
    place: Workplace,
    sources: readonly string[],
    settings: Settings,
  ): Promise<OwnedRelease> {
    const session = await place.home.session();
    const day = new Date().toISOString().slice(0, 10).replaceAll("-", "");
    const release = new OwnedRelease(place, `${day}-${randomBytes(4).toString("hex")}`);
    await release.write("begin", async (tx) => {
      const row: Schema["releases"] = {
        id: release.id,
        number: await nextNumber(tx, "release"),
        state: "running",
        phase: "planning",
        owner: session.id,
        sources: JSON.stringify(sources),
        settings: JSON.stringify(settings),
        change_count: 0,
        destinations: "[]",
        commit_order: null,
        created_at: Date.now(),
        finished_at: null,
        error: null,
        expired: 0,
      };
      await insertRows(tx, "releases", [row]);
    });
    return release;
  }

  /** Takes a release that no living process has, and tells how it stood at that moment. */
  static async takeOver(place: Workplace, id: string): Promise<[OwnedRelease, StoredRelease]> {
    const session = await place.home.session();
    const release = new OwnedRelease(place, id);
    const row = await release.write("take-over", async (tx) => {
      const found = await selectRelease(tx, id);
      if (!found || (await place.home.sessions.isAlive(found.owner, tx))) {
        throw new PubhouseError(
          "busy",
          `Release ${id} is running in another process. Wait for it, or stop it there.`,
        );
      }
      await release.update(tx, { owner: session.id });
      return found;
    });
    return [release, toRelease(row.state === "running" ? { ...row, state: "interrupted" } : row)];
  }

  async savePlan(plan: Plan, settings?: Settings): Promise<void> {
    // The targets' parts must stay exact, and hold no secret of the hub's.
    const { targets, ...told } = plan;
    const packed = await compressPieces(jsonPieces({ targets, ...this.place.recorder.masked(told) }));
    await this.write("planned", async (tx) => {
      await tx.deleteFrom("release_plans").where("release_id", "=", this.id).execute();
      await insertRows(tx, "release_plans", [{ release_id: this.id, plan: packed }]);
      await this.update(tx, {
        state: "running",
        phase: "staging",
        settings: settings && JSON.stringify(settings),
        change_count: sum(plan.targets.map(({ changes }) => changes.length)),
        destinations: JSON.stringify(destinationsOf(plan)),
      });
    });
  }

  advance(phase: Phase): Promise<void> {
    return this.write(phase, (tx) => this.update(tx, { state: "running", phase }));
  }

  /** Waits until no running release holds any of the destinations. */
  async claim(destinations: readonly Destination[], phase: "committing" | "rolling-back"): Promise<void> {
    const { task, home } = this.place;
    const attempt = async (tx: Database): Promise<Rival | undefined> => {
      const rival = await findRival(tx, home.sessions, this.id, destinations);
      if (rival) return rival;
      const claims = destinations.map(({ target, destination }) => ({
        target,
        destination,
        release_id: this.id,
      }));
      await insertRows(tx, "claims", claims, "keep-old");
      // "The newest release" is the one that consumers got last, however long ago it was staged.
      const order =
        phase === "committing"
          ? { commit_order: await nextNumber(tx, "commit"), number: await nextNumber(tx, "release") }
          : {};
      await this.update(tx, { state: "running", phase, ...order });
      return undefined;
    };
    for (let announced: string | undefined; ; await sleep(50)) {
      task.throwIfCancelled();
      const rival = await this.write(phase, attempt);
      if (!rival) return;
      if (rival.release !== announced) {
        task.log
          .named("pubhouse.release")
          .info(`Waiting for release ${rival.release} to finish with ${rival.destination}`);
      }
      announced = rival.release;
    }
  }

  runFor(target: string): WritingRun {
    return {
      id: this.id,
      task: this.place.task,
      journal: async (changes) => {
        if (changes.length === 0) return;
        this.hasJournalled = true;
        await this.write("changes", (tx) => appendToJournal(tx, this.id, target, changes));
      },
    };
  }

  /** Stops short of the commit. What is staged stays held, for `resume`. */
  park(): Promise<ReleaseState> {
    return this.write("parked", async (tx) => {
      // One that was taken over in mid-commit is no less interrupted than before.
      const isPartlyVisible = (await selectRelease(tx, this.id))?.commit_order !== null;
      await this.update(tx, { state: isPartlyVisible ? "running" : "planned", owner: null });
      return isPartlyVisible ? "interrupted" : "planned";
    });
  }

  /** Leaves a release as it was taken over, unless this process has begun to change a destination. */
  async putBack({ state, phase, commitOrder }: StoredRelease): Promise<boolean> {
    if (this.hasJournalled) return false;
    await this.write("put-back", async (tx) => {
      if (commitOrder === null) await tx.deleteFrom("claims").where("release_id", "=", this.id).execute();
      const stored = state === "interrupted" ? "running" : state;
      await this.update(tx, { state: stored, phase, commit_order: commitOrder, owner: null });
    });
    return true;
  }

  finish(state: Exclude<ReleaseState, "planned" | "running" | "interrupted">, error?: string): Promise<void> {
    return this.write(state, async (tx) => {
      await tx.deleteFrom("claims").where("release_id", "=", this.id).execute();
      await dropHolds(tx, this.id);
      await this.update(tx, {
        state,
        phase: "done",
        owner: null,
        finished_at: Date.now(),
        error: this.place.recorder.masked(error),
      });
      await auditEnding(tx, this.id, this.place.task.env, this.place.host);
    });
  }

  /** Forgets a release that was refused before it had a plan. */
  async discard(): Promise<void> {
    await this.place.home.db.transaction().execute(async (tx) => {
      for (const table of ["release_logs", "release_files"] as const) {
        await tx.deleteFrom(table).where("release_id", "=", this.id).execute();
      }
      await tx.deleteFrom("releases").where("id", "=", this.id).execute();
    });
    this.isDiscarded = true;
  }

  /** Keeps what was logged or collected since the last step. */
  async flush(): Promise<void> {
    if (!this.isDiscarded && !this.place.recorder.isEmpty) await this.write("log", async () => {});
  }

  /** One transaction, which also stores the log so far. */
  async write<T>(step: string, work: (tx: Database) => Promise<T>): Promise<T> {
    const { home, task, recorder } = this.place;
    const [result, forget] = await home.db
      .transaction()
      .execute(async (tx) => [await work(tx), await recorder.writeTo(tx, this.id)] as const);
    forget();
    task.log
      .named("pubhouse.release")
      .debug(`Journal: ${step}`, { type: "journal-write", release: this.id, step });
    return result;
  }

  private async update(tx: Database, values: Partial<Schema["releases"]>): Promise<void> {
    await tx.updateTable("releases").set(values).where("id", "=", this.id).execute();
  }
}
