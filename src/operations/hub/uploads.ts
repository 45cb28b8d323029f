import { randomUUID } from "node:crypto";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import pMap from "p-map";
import { type Database, inBatches, insertRows } from "../../depot/database/database.js";
import type { Home } from "../../depot/home.js";
import { type BlobRef, type ScratchBlob, writeScratchBlob } from "../../depot/scratch-file.js";
import { dropHolds, storeBlobs } from "../../depot/unit-store.js";
import { readBundle } from "../../formats/hub/bundle.js";
import type { Upload } from "../../formats/hub/job.js";
import { pathProblems } from "../../formats/hub/upload-paths.js";
import { InputError, PubhouseError } from "../../task/errors.js";
import type { Hub } from "./hub.js";
import type { Actor } from "./rights.js";

const HOLD_MS = 24 * 60 * 60 * 1000;
const MAX_PROBLEMS = 100;

type Sent = BlobRef & { readonly held_until: number };

/**
 * For a caller, the hub has only what they have sent themselves. A checksum is no secret, so knowing one
 * must not be enough to publish another's embargoed file, or to learn that it is here.
 */
export async function lackingBlobs(hub: Hub, actor: Actor, digests: readonly string[]): Promise<string[]> {
  await requireReleaser(hub, actor);
  const { db, blobs } = hub.home;
  // Held before they are looked for, or gc could take them in between.
  await db.transaction().execute((tx) => holdSent(tx, actor, digests, Date.now() + HOLD_MS));
  const sent = await selectSent(db, actor, digests);
  const isThere = await pMap(sent, async ({ sha256, size }) => (await blobs.sizeOf(sha256)) === size, {
    concurrency: 16,
  });
  const gone = sent.filter((_blob, at) => !isThere[at]).map(({ sha256 }) => sha256);
  if (gone.length > 0) await db.transaction().execute((tx) => holdSent(tx, actor, gone, Date.now()));
  const present = new Set(sent.filter((_blob, at) => isThere[at]).map(({ sha256 }) => sha256));
  return [...new Set(digests)].filter((digest) => !present.has(digest));
}

/** Stores all the files of a bundle or none, with one sync and one record for the lot. */
export async function receiveBundle(
  hub: Hub,
  actor: Actor,
  body: AsyncIterable<Buffer>,
): Promise<{ files: number; bytes: number }> {
  await requireReleaser(hub, actor);
  const session = await hub.home.session();
  const name = `upload-${randomUUID()}`;
  const scratch = join(session.scratch, name);
  await mkdir(scratch);
  try {
    const received = new Map<string, ScratchBlob>();
    for await (const { sha256, content } of readBundle(body)) {
      const blob = await writeScratchBlob(scratch, content);
      if (blob.sha256 !== sha256)
        throw new InputError({
          message: `The file that was sent as ${sha256} has the checksum ${blob.sha256}.`,
          cure: "If it was being written, send it again when it is whole.",
        });
      received.set(sha256, blob);
    }
    const blobs = [...received.values()];
    await store(hub.home, actor, `${session.id}/${name}`, blobs);
    return { files: blobs.length, bytes: blobs.reduce((sum, { size }) => sum + size, 0) };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function store(home: Home, actor: Actor, holder: string, blobs: readonly ScratchBlob[]): Promise<void> {
  try {
    await storeBlobs(home, holder, blobs);
    const held_until = Date.now() + HOLD_MS;
    const rows = blobs.map(({ sha256, size }) => ({ ...senderOf(actor), sha256, size, held_until }));
    await home.db.transaction().execute(async (tx) => {
      await insertRows(tx, "sent_blobs", rows, "keep-old");
      await holdSent(
        tx,
        actor,
        rows.map(({ sha256 }) => sha256),
        held_until,
      );
    });
  } finally {
    await home.db.transaction().execute((tx) => dropHolds(tx, holder));
  }
}

/** Holds the files against gc under the job's id. Throws if one is missing, or a path is unfit. */
export async function claimUploads(
  tx: Database,
  actor: Actor,
  job: string,
  uploads: readonly Upload[],
): Promise<void> {
  const unfit = uploads.flatMap(pathProblems);
  if (unfit.length > 0) throw new InputError(unfit);
  const digests = [...new Set(uploads.flatMap(({ files }) => files.map(({ sha256 }) => sha256)))].sort();
  const held = (await selectSent(tx, actor, digests)).filter(({ held_until }) => held_until > Date.now());
  const sizes = new Map(held.map(({ sha256, size }) => [sha256, size]));
  const missing = uploads.flatMap(({ name, files }) =>
    files
      .filter(({ sha256, size }) => sizes.get(sha256) !== size)
      .slice(0, MAX_PROBLEMS)
      .map(({ path }) => ({
        file: `${name}/${path}`,
        message: "You have not sent or asked about a file of this checksum and size within a day.",
        cure: "Upload it first.",
      })),
  );
  if (missing.length > 0) throw new InputError(missing);
  await insertRows(
    tx,
    "holds",
    digests.map((digest) => ({ digest, holder: job })),
    "keep-old",
  );
}

function selectSent(db: Database, actor: Actor, digests: readonly string[]): Promise<Sent[]> {
  return inBatches(digests, (batch) =>
    db
      .selectFrom("sent_blobs")
      .select(["sha256", "size", "held_until"])
      .where((row) => row.and(senderOf(actor)).and("sha256", "in", batch))
      .execute(),
  );
}

/** Sets how long gc spares those of these blobs that the actor has sent. */
async function holdSent(
  tx: Database,
  actor: Actor,
  digests: readonly string[],
  until: number,
): Promise<void> {
  await inBatches(digests, (batch) =>
    tx
      .updateTable("sent_blobs")
      .set({ held_until: until })
      .where((row) => row.and(senderOf(actor)).and("sha256", "in", batch))
      .execute(),
  );
}

/** A token for some targets must not reach what its account has sent to others. */
function senderOf({ login, token }: Actor): { login: string; token: string } {
  return { login, token: token?.targets ? token.id : "" };
}

async function requireReleaser(hub: Hub, actor: Actor): Promise<void> {
  if ((await hub.targets(actor)).some(({ rights }) => rights.includes("release"))) return;
  throw new PubhouseError("forbidden", `${actor.login} lacks the right "release" on every target.`);
}
