import { sql } from "kysely";
import type { Home } from "../home.js";

/** Tells cheaply whether anything in the database has changed, by any process. */
export class ChangeWatch {
  private next: Promise<string> | undefined;

  constructor(private readonly home: Pick<Home, "db" | "postgres">) {}

  /**
   * A text that is the same for as long as every table is. It is read after this call, so it is never behind.
   * All who ask in one turn of the event loop share one query.
   */
  stamp(): Promise<string> {
    this.next ??= new Promise((turnIsOver) => setImmediate(turnIsOver)).then(() => {
      this.next = undefined;
      return this.read();
    });
    return this.next;
  }

  private async read(): Promise<string> {
    const { db, postgres } = this.home;
    // SQLite's data_version counts only the commits of other connections.
    const query = postgres
      ? sql<{ stamp: string }>`select pg_current_snapshot()::text as stamp`
      : sql<{
          stamp: string;
        }>`select data_version || ' ' || total_changes() as stamp from pragma_data_version`;
    return (await query.execute(db)).rows[0]?.stamp ?? "";
  }
}
