import { type Database, insertRows } from "../depot/database/database.js";
import { batches } from "../task/collections.js";
import { type Collector, type ItemRecord, PUSH_ITEMS_FILE } from "../task/collector.js";
import type { LogRecord } from "../task/logger.js";
import { type Mask, maskBytes, maskValue } from "../task/masking.js";
import { compress, compressPieces, ITEMS_PER_PIECE } from "./compress.js";
import { momentOf } from "./timeline.js";

interface Piece {
  readonly name: string;
  readonly replaces: boolean;
  readonly content: Promise<Buffer>;
}

/** Gathers a task's log and collected files, until they are written along with a step of its release. */
export class Recorder implements Collector {
  private readonly records: LogRecord[] = [];
  private readonly pieces: Piece[] = [];

  constructor(private readonly mask?: Mask) {}

  readonly log = (record: LogRecord): void => {
    if (record.level !== "debug" || momentOf(record)) this.records.push(this.masked(record));
  };

  /** Plain data without the hub's secrets, for whatever else a release keeps of what it was told. */
  masked<T>(value: T): T {
    return this.mask && value !== undefined ? maskValue(value, this.mask) : value;
  }

  async updatePushItems(records: readonly ItemRecord[]): Promise<void> {
    const { mask = String } = this;
    function* lines(): Generator<string> {
      for (const batch of batches(records, ITEMS_PER_PIECE))
        yield mask(batch.map((record) => `${JSON.stringify(record)}\n`).join(""));
    }
    const content = records.length === 0 ? compress("") : compressPieces(lines());
    this.pieces.push({ name: PUSH_ITEMS_FILE, replaces: false, content });
  }

  async attachFile(name: string, content: string | Uint8Array): Promise<void> {
    this.add(name, content, true);
  }

  async appendFile(name: string, content: string | Uint8Array): Promise<void> {
    this.add(name, content, false);
  }

  private add(name: string, given: string | Uint8Array, replaces: boolean): void {
    const content = compress(this.mask ? maskBytes(given, this.mask) : given);
    this.pieces.push({ name: this.masked(name), replaces, content });
  }

  get isEmpty(): boolean {
    return this.records.length === 0 && this.pieces.length === 0;
  }

  /** Writes what has been gathered. Call the result once the transaction has committed. */
  async writeTo(tx: Database, release_id: string): Promise<() => void> {
    const records = [...this.records];
    const pieces = [...this.pieces];

    const firstRecord = await nextSeq(tx, "release_logs", release_id);
    const rows = records.map((record, index) => ({
      release_id,
      seq: firstRecord + index,
      record: JSON.stringify(record),
    }));
    await insertRows(tx, "release_logs", rows);

    let seq = pieces.length === 0 ? 0 : await nextSeq(tx, "release_files", release_id);
    for (const { name, replaces, content } of pieces) {
      if (replaces) {
        await tx
          .deleteFrom("release_files")
          .where("release_id", "=", release_id)
          .where("name", "=", name)
          .execute();
      }
      await insertRows(tx, "release_files", [{ release_id, name, seq: seq++, piece: await content }]);
    }
    return () => {
      this.records.splice(0, records.length);
      this.pieces.splice(0, pieces.length);
    };
  }
}

export async function nextSeq(
  tx: Database,
  table: "release_logs" | "release_files" | "journal",
  release: string,
): Promise<number> {
  const last = await tx
    .selectFrom(table)
    .select("seq")
    .where("release_id", "=", release)
    .orderBy("seq", "desc")
    .limit(1)
    .executeTakeFirst();
  return (last?.seq ?? 0) + 1;
}
