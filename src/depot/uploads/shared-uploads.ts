import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import pMap from "p-map";
import { missingResource } from "../../formats/pulp/errors.js";
import type { Database } from "../database/database.js";
import { insertRows } from "../database/database.js";
import type { Home } from "../home.js";
import { writeScratchBlob } from "../scratch-file.js";
import { dropHolds } from "../unit-store.js";
import { gathered, isUploadId, requireNoGap, type UploadedFile, type Uploads } from "./upload-store.js";

export const UPLOAD_HOLDER = "chunks:";

/** Uploads that every machine sees: each chunk is a blob, held until its upload is removed. */
export class SharedUploads implements Uploads {
  constructor(private readonly home: Home) {}

  async start(): Promise<string> {
    const row = { id: randomUUID(), touched_at: Date.now() };
    await this.home.db.transaction().execute((tx) => tx.insertInto("shared_uploads").values(row).execute());
    return row.id;
  }

  async list(): Promise<string[]> {
    const rows = await this.home.db.selectFrom("shared_uploads").select("id").orderBy("id").execute();
    return rows.map(({ id }) => id);
  }

  async write(id: string, offset: number, chunk: AsyncIterable<Buffer>): Promise<void> {
    const { db, blobs } = this.home;
    await requireUpload(db, id);
    const blob = await writeScratchBlob((await this.home.session()).scratch, gathered(chunk, offset));
    try {
      if (blob.size === 0) return;
      await db.transaction().execute(async (tx) => {
        await requireUpload(tx, id);
        await insertRows(tx, "holds", [{ digest: blob.sha256, holder: UPLOAD_HOLDER + id }], "keep-old");
      });
      await blobs.add([blob]);
    } finally {
      await rm(blob.path, { force: true });
    }
    await db.transaction().execute(async (tx) => {
      await requireUpload(tx, id);
      const chunks = tx.selectFrom("shared_upload_chunks").select("seq").where("upload", "=", id);
      const seq = ((await chunks.orderBy("seq", "desc").limit(1).executeTakeFirst())?.seq ?? 0) + 1;
      const row = { upload: id, seq, start: offset, size: blob.size, blob: blob.sha256 };
      await tx.insertInto("shared_upload_chunks").values(row).execute();
      await tx.updateTable("shared_uploads").set({ touched_at: Date.now() }).where("id", "=", id).execute();
    });
  }

  async complete(id: string, scratch: string): Promise<UploadedFile> {
    const { db, blobs } = this.home;
    const query = db.selectFrom("shared_upload_chunks").selectAll().where("upload", "=", id);
    const chunks = isUploadId(id) ? await query.orderBy("seq").execute() : [];
    await requireUpload(db, id);
    const ranges = chunks.map(({ start, size }) => ({ from: start, to: start + size }));
    const size = ranges.reduce((end, { to }) => Math.max(end, to), 0);
    requireNoGap(ranges, size);

    const path = join(scratch, randomUUID());
    await writeFile(path, "");
    const overlap = chunks.reduce((total, chunk) => total + chunk.size, 0) > size;
    await pMap(
      chunks,
      async ({ blob, start }) =>
        pipeline(await blobs.stream(blob), createWriteStream(path, { flags: "r+", start })),
      { concurrency: overlap ? 1 : 8 },
    );
    return { path, size };
  }

  /** The chunks stay until the next gc. */
  async remove(id: string): Promise<void> {
    if (isUploadId(id)) await this.home.db.transaction().execute((tx) => forget(tx, id));
  }

  removeStale(time: number, spared: ReadonlySet<string>): Promise<{ uploads: number; bytes: number }> {
    return this.home.db.transaction().execute(async (tx) => {
      const rows = await tx
        .selectFrom("shared_uploads")
        .select("id")
        .where("touched_at", "<=", time)
        .execute();
      const stale = rows.filter(({ id }) => !spared.has(id));
      for (const { id } of stale) await forget(tx, id);
      // The sweep of blobs counts the bytes.
      return { uploads: stale.length, bytes: 0 };
    });
  }
}

async function requireUpload(db: Database, id: string): Promise<void> {
  const query = db.selectFrom("shared_uploads").select("id").where("id", "=", id);
  if (!isUploadId(id) || !(await query.executeTakeFirst())) throw missingResource({ upload_request: id });
}

async function forget(tx: Database, id: string): Promise<void> {
  await tx.deleteFrom("shared_uploads").where("id", "=", id).execute();
  await tx.deleteFrom("shared_upload_chunks").where("upload", "=", id).execute();
  await dropHolds(tx, UPLOAD_HOLDER + id);
}
