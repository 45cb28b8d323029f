import { checkedChunks } from "../../clients/oci/checked-chunks.js";
import type { ImageReader, ImageRepository } from "../../clients/oci/repository.js";
import {
  blobsOf,
  type Descriptor,
  digestOf,
  hexOf,
  type Manifest,
  parseManifest,
  referrerDescriptor,
} from "../../formats/oci/manifest.js";
import { PubhouseError } from "../../task/errors.js";
import { damagedBlob } from "../blob-store.js";
import { type Database, inBatches, insertRows } from "../database/database.js";
import type { Home } from "../home.js";
import { writeScratchBlob } from "../scratch-file.js";
import { hold, storeBlobs } from "../unit-store.js";
import { deleteManifests, findBlob, findManifest, listReferrers, listTags, moveTag } from "./records.js";

/** A repository of the embedded registry. What is written is held against gc in the name of `holder`. */
export function depotImages(home: Home, name: string, holder: string | null): ImageRepository {
  return new DepotImages(home, name, holder);
}

class DepotImages implements ImageRepository {
  readonly isLocal = true;

  constructor(
    private readonly home: Home,
    readonly label: string,
    private readonly holder: string | null,
  ) {}

  async manifest(reference: string): Promise<Manifest | undefined> {
    const row = await findManifest(this.home.db, this.label, reference);
    if (!row) return undefined;
    const bytes = await this.home.blobs.read(row.blob);
    if (digestOf(bytes, row.digest) !== row.digest) throw damagedBlob(row.blob, "damaged");
    return parseManifest(bytes, this.label, { digest: row.digest, mediaType: row.media_type });
  }

  async blob<T>(descriptor: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    const row = await findBlob(this.home.db, this.label, descriptor.digest);
    if (!row) throw this.lacks(descriptor.digest);
    const stream = await this.home.blobs.stream(row.blob);
    return read(checkedChunks(stream, descriptor, this.label)).finally(() => stream.destroy());
  }

  async hasBlob({ digest, size }: Descriptor): Promise<boolean> {
    const row = await findBlob(this.home.db, this.label, digest);
    return row !== undefined && (await this.home.blobs.sizeOf(row.blob)) === size;
  }

  referrers(digest: string): Promise<Descriptor[]> {
    return listReferrers(this.home.db, this.label, digest);
  }

  tags(): Promise<string[]> {
    return listTags(this.home.db, this.label);
  }

  async digestOf(reference: string): Promise<string | undefined> {
    return (await findManifest(this.home.db, this.label, reference))?.digest;
  }

  async convertedDigests(): Promise<string[]> {
    return [];
  }

  async listsReferrers(): Promise<boolean> {
    return true;
  }

  async canUntag(): Promise<boolean> {
    return true;
  }

  async putBlob(descriptor: Descriptor, from: ImageReader): Promise<"present" | "mounted" | "sent"> {
    const { home, label: repository } = this;
    const holder = this.writer();
    const { digest, size } = descriptor;
    // Only another image's blob is shared. Naming the digest of a protected package must not publish it.
    const known = await home.db
      .selectFrom("image_blobs")
      .select("blob")
      .where("digest", "=", digest)
      .limit(1)
      .executeTakeFirst();
    if (known) await hold(home.db, holder, [known.blob]);
    const shared = known && (await home.blobs.sizeOf(known.blob)) === size ? known.blob : undefined;
    if (shared && (await findBlob(home.db, repository, digest))) return "present";
    const blob = shared ?? (await from.blob(descriptor, (chunks) => this.store(chunks)));
    await home.db
      .transaction()
      .execute((tx) => insertRows(tx, "image_blobs", [{ repository, digest, blob, size }], "keep-old"));
    return shared ? "mounted" : "sent";
  }

  async putManifest(manifest: Manifest, tag?: string): Promise<void> {
    const { home, label: repository } = this;
    const { digest, bytes, subject } = manifest;
    const blob = hexOf(digestOf(bytes));
    await hold(home.db, this.writer(), [blob]);
    // A file that is not on record yet may not be durable yet.
    const isStored =
      (await this.digestOf(digest)) !== undefined && (await home.blobs.holdsExactly(blob, bytes));
    if (!isStored) await this.store([bytes]);
    const row = {
      repository,
      digest,
      blob,
      size: bytes.length,
      media_type: manifest.mediaType,
      subject: subject?.digest ?? null,
      as_referrer: subject ? JSON.stringify(referrerDescriptor(manifest)) : null,
      untagged_at: null,
    };
    await home.db.transaction().execute(async (tx) => {
      const parts = [
        ...(await this.requireAll(tx, "image_blobs", blobsOf(manifest))),
        ...(await this.requireAll(tx, "image_manifests", manifest.children)),
      ];
      await insertRows(tx, "image_manifests", [row], "keep-old");
      await insertRows(
        tx,
        "image_parts",
        parts.map((part) => ({ repository, manifest: digest, part })),
        "keep-old",
      );
      if (tag !== undefined) await moveTag(tx, repository, tag, digest);
    });
  }

  async untag(tag: string): Promise<void> {
    this.writer();
    await this.home.db.transaction().execute((tx) => moveTag(tx, this.label, tag, null));
  }

  async deleteManifest(digest: string): Promise<void> {
    this.writer();
    await this.home.db.transaction().execute((tx) => deleteManifests(tx, this.label, [digest]));
  }

  private async store(chunks: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<string> {
    const blob = await writeScratchBlob((await this.home.session()).scratch, chunks);
    await storeBlobs(this.home, this.writer(), [blob]);
    return blob.sha256;
  }

  private async requireAll(
    tx: Database,
    table: "image_blobs" | "image_manifests",
    parts: readonly Descriptor[],
  ): Promise<string[]> {
    const digests = [...new Set(parts.map(({ digest }) => digest))];
    const rows = await inBatches(digests, (batch) =>
      tx
        .selectFrom(table)
        .select("digest")
        .where("repository", "=", this.label)
        .where("digest", "in", batch)
        .execute(),
    );
    const present = new Set(rows.map(({ digest }) => digest));
    const absent = digests.find((digest) => !present.has(digest));
    if (absent !== undefined) throw this.lacks(absent);
    return digests;
  }

  private lacks(digest: string): PubhouseError {
    return new PubhouseError("not-found", `The embedded repository ${this.label} does not have ${digest}.`);
  }

  private writer(): string {
    if (this.holder === null) throw new Error(`${this.label} was opened only for reading.`);
    return this.holder;
  }
}
