import { createHash } from "node:crypto";
import { toAuditEntry } from "../../../depot/audit.js";
import { type Database, insertRows } from "../../../depot/database/database.js";
import type { Schema } from "../../../depot/database/schema.js";
import type { AuditEntry } from "../../../formats/hub/audit-entry.js";
import type { Webhook } from "../../config-webhooks.js";

type Cursor = Schema["webhook_cursors"];

/** One worker's right to send one event. */
export interface Turn {
  readonly entry: AuditEntry;
  /** How many tries of it have failed. */
  readonly failures: number;
  /** Moves on to the next event. */
  finish(): Promise<void>;
  retryAt(time: number, failures: number): Promise<void>;
}

/** After this, the sender is taken for dead. */
export const TURN_MS = 30_000;
const LOOK_AHEAD = 200;

/** The events of the audit trail that one webhook has yet to get. All workers share its place in the trail. */
export class Outbox {
  private readonly id: string;

  /** A webhook that the home has not met before begins with the events from `since` on. */
  constructor(
    private readonly db: Database,
    private readonly webhook: Webhook,
    private readonly since: number,
  ) {
    this.id = createHash("sha256").update(webhook.url).digest("hex");
  }

  /** Undefined if nothing is due, or another worker is sending. While idle, it only reads. */
  async take(now: number): Promise<Turn | undefined> {
    for (;;) {
      const cursor = await this.open();
      if (cursor.due_at > now) return undefined;
      const ahead = this.db.selectFrom("audit_events").selectAll().where("number", ">", cursor.position);
      const rows = await ahead.orderBy("number").limit(LOOK_AHEAD).execute();
      const last = rows.at(-1);
      if (!last) return undefined;
      const row = rows.find((one) => this.isWanted(one));
      const turn = cursor.turn + 1;
      if (!row) {
        await this.update(cursor.turn, { turn, position: last.number, failures: 0 });
        continue;
      }
      if (!(await this.update(cursor.turn, { turn, due_at: now + TURN_MS }))) return undefined;
      const end = async (values: Partial<Cursor>): Promise<void> => {
        await this.update(turn, { ...values, turn: turn + 1 });
      };
      return {
        entry: toAuditEntry(row),
        failures: cursor.failures,
        finish: () => end({ position: row.number, failures: 0, due_at: 0 }),
        retryAt: (due_at, failures) => end({ due_at, failures }),
      };
    }
  }

  private isWanted({ action, target }: Schema["audit_events"]): boolean {
    const { events, targets } = this.webhook;
    return (
      (!events || events.includes(action)) && (!targets || (target !== null && targets.includes(target)))
    );
  }

  /** Marks where a new webhook begins, if that is not done yet. */
  async open(): Promise<Cursor> {
    const select = this.db.selectFrom("webhook_cursors").selectAll().where("id", "=", this.id);
    const found = await select.executeTakeFirst();
    if (found) return found;
    await this.db.transaction().execute(async (tx) => {
      const earlier = tx.selectFrom("audit_events").select("number").where("time", "<", this.since);
      const position = (await earlier.orderBy("number", "desc").limit(1).executeTakeFirst())?.number ?? 0;
      const row = { id: this.id, position, failures: 0, due_at: 0, turn: 0 };
      await insertRows(tx, "webhook_cursors", [row], "keep-old");
    });
    return select.executeTakeFirstOrThrow();
  }

  /** False if another worker has changed the cursor since it stood at `turn`. */
  private update(turn: number, values: Partial<Cursor>): Promise<boolean> {
    return this.db.transaction().execute(async (tx) => {
      const same = tx
        .updateTable("webhook_cursors")
        .set(values)
        .where("id", "=", this.id)
        .where("turn", "=", turn);
      return (await same.returning("id").executeTakeFirst()) !== undefined;
    });
  }
}
