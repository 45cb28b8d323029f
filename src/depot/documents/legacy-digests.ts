import { createHash } from "node:crypto";
import pMap from "p-map";
import { inBatches, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import type { Home } from "../home.js";

export type LegacyDigests = Readonly<Schema["legacy_digests"]>;

/** The MD5 and SHA-1 of each of these blobs that is in the store. A blob is read for them only once. */
export async function legacyDigestsOf(
  home: Home,
  blobs: readonly string[],
): Promise<Map<string, LegacyDigests>> {
  const { db } = home;
  const cached = await inBatches(blobs, (batch) =>
    db.selectFrom("legacy_digests").selectAll().where("sha256", "in", batch).execute(),
  );
  const known = new Map(cached.map((row) => [row.sha256, row]));
  const due = [...new Set(blobs)].filter((sha256) => !known.has(sha256));
  const computed = (await pMap(due, (sha256) => compute(home, sha256), { concurrency: 4 })).flat();
  if (computed.length > 0)
    await db.transaction().execute((tx) => insertRows(tx, "legacy_digests", computed, "keep-old"));
  for (const row of computed) known.set(row.sha256, row);
  return known;
}

async function compute({ blobs }: Home, sha256: string): Promise<LegacyDigests[]> {
  // It is not downloaded yet, or was deleted as an orphan a moment ago.
  if ((await blobs.sizeOf(sha256)) === undefined) return [];
  const [md5, sha1, check] = [createHash("md5"), createHash("sha1"), createHash("sha256")];
  for await (const chunk of await blobs.stream(sha256))
    for (const hash of [md5, sha1, check]) hash.update(chunk);
  // A damaged blob's digests would outlive its repair.
  return check.digest("hex") === sha256 ? [{ sha256, md5: md5.digest("hex"), sha1: sha1.digest("hex") }] : [];
}
