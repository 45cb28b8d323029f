import { createReadStream } from "node:fs";
import type { Home } from "../../depot/home.js";
import { type ScratchBlob, writeScratchBlob } from "../../depot/scratch-file.js";
import type { Unit } from "../../depot/unit.js";
import { hold, insertUnits } from "../../depot/unit-store.js";
import { PubhouseError } from "../../task/errors.js";

/** Where planning left the content of new units, for staging to store. */
export class Incoming {
  private readonly copies = new Map<string, ScratchBlob>();
  private readonly sources = new Map<string, string | Uint8Array>();

  /** The units that the plan brings, by destination. */
  readonly units = new Map<string, readonly Unit[]>();

  constructor(readonly wantsCopies: boolean) {}

  addCopy(blob: ScratchBlob): void {
    this.copies.set(blob.sha256, blob);
  }

  /** Content that was not copied: the path of a file whose blob the store had, or a few bytes. */
  addSource(sha256: string, source: string | Uint8Array): void {
    this.sources.set(sha256, source);
  }

  sourceOf(sha256: string): string | Uint8Array {
    return this.sources.get(sha256) ?? Buffer.of();
  }

  /** Holds the units, and stores the package XML that drafting needs. Must come before `storeUnits`. */
  async storePacks(home: Home, holder: string, units: readonly Unit[]): Promise<void> {
    const packs = new Set(units.flatMap(({ pack }) => pack ?? []));
    await hold(home.db, holder, [...packs, ...units.flatMap(({ id, blob }) => [id, blob ?? id])]);
    await home.blobs.add([...packs].flatMap((sha256) => this.copies.get(sha256) ?? []));
  }

  /** Stores the units, after their files. Tells how many of those the depot had already. */
  async storeUnits(home: Home, units: readonly Unit[]): Promise<{ stored: number; present: number }> {
    const blobs: ScratchBlob[] = [];
    let present = 0;
    // Only now, under the hold, does a blob's presence mean that it will stay.
    const digests = [...new Set(units.flatMap(({ blob }) => blob ?? []))];
    const sizes = await home.blobs.sizesOf(digests.filter((sha256) => !this.copies.has(sha256)));
    for (const sha256 of digests) {
      const copy = this.copies.get(sha256);
      if (copy) blobs.push(copy);
      else if (!sizes.has(sha256)) blobs.push(await this.copyFromSource(home, sha256));
      else present++;
    }
    await home.blobs.add(blobs);
    this.copies.clear();
    await home.db.transaction().execute((tx) => insertUnits(tx, units));
    return { stored: blobs.length, present };
  }

  private async copyFromSource(home: Home, sha256: string): Promise<ScratchBlob> {
    const source = this.sourceOf(sha256);
    const { scratch } = await home.session();
    const blob = await writeScratchBlob(
      scratch,
      typeof source === "string" ? createReadStream(source) : [source],
    );
    if (blob.sha256 === sha256) return blob;
    throw new PubhouseError("release-failed", `${source} changed after it was planned. Push it again.`);
  }
}
