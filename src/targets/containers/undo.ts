import pMap from "p-map";
import { isPlaceholder, parseManifest } from "../../formats/oci/manifest.js";
import type { Change, UndoResult } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import { messageOf } from "../../task/errors.js";
import { claimOf, isAttachmentTag, tagOf } from "./changes.js";
import { AT_ONCE } from "./items.js";
import { keepsakeOf } from "./keepsakes.js";
import type { Claim, Signature, SimpleSigning, Site } from "./seams.js";
import { sortClaims } from "./signatures.js";

/** All that the journal says of one key. A resumed commit may have written it more than once. */
interface Slot {
  /** The write that replaced the value to go back to. */
  readonly first: Change;
  readonly changes: readonly Change[];
}

/** Somebody may have written a tag while the release lay interrupted. Then theirs is the value that it replaced. */
function originOf(newestFirst: readonly Change[]): Change {
  const oldest = newestFirst.at(-1) as Change;
  if (tagOf(oldest) === undefined) return oldest;
  return newestFirst.find(({ before }) => !newestFirst.some(({ after }) => after === before)) ?? oldest;
}

/** Undoes the commit's steps in reverse, so that no tag points at an image without its signatures. */
export class Undo {
  private readonly results = new Map<Change, UndoResult>();

  constructor(
    private readonly site: Site,
    private readonly signing: SimpleSigning,
  ) {}

  async carryOut(newestFirst: readonly Change[]): Promise<UndoResult[]> {
    const bySlot = groupBy(newestFirst, ({ destination, key }) => `${destination} ${key}`);
    const slots = [...bySlot.values()].map((changes) => ({ first: originOf(changes), changes }));
    // Index images were journalled last, and so go back before the bundles that they name.
    for (const own of groupBy(slots, ({ first }) => first.destination).values())
      await this.undoRepository(own);
    return newestFirst.map((change) => this.results.get(change) ?? { state: "undone" });
  }

  private async undoRepository(slots: readonly Slot[]): Promise<void> {
    const isImageTag = ({ first }: Slot): boolean =>
      tagOf(first) !== undefined && !isAttachmentTag(tagOf(first) ?? "");
    const signatures = groupBy(
      slots.filter(({ first }) => claimOf(first)),
      ({ first }) => (first.before === null ? "added" : "removed"),
    );
    const tags = slots.filter(isImageTag);
    const attached = slots.filter((slot) => !isImageTag(slot) && !claimOf(slot.first));

    await this.each(tags, (slot) => this.leaveIfChanged(slot));
    const going = this.open(tags);
    const comesBack = ({ first }: Slot): boolean =>
      going.some((slot) => claimOf(first)?.reference.endsWith(`:${tagOf(slot.first)}`));
    const removed = groupBy(signatures.get("removed") ?? [], comesBack);
    this.settle(removed.get(false) ?? [], { state: "left", note: "its tag has been moved since" });
    if (!(await this.together(removed.get(true) ?? [], (own) => this.restoreSignatures(own)))) {
      this.settle(going, { state: "failed", note: "The signatures of the old image could not be put back." });
    }
    await this.each(this.open(going), (slot) => this.restoreTag(slot));

    const rest = [...attached, ...(signatures.get("added") ?? [])];
    if (tags.some(({ first }) => this.results.get(first)?.state === "failed")) {
      return this.settle(rest, { state: "failed", note: "These stay as long as the tags do." });
    }
    await this.each(attached, async (slot) => {
      if (tagOf(slot.first) === undefined)
        return this.site.repository(slot.first.destination).deleteManifest(String(slot.first.after));
      await this.leaveIfChanged(slot);
      if (this.open([slot]).length > 0) await this.restoreTag(slot);
    });
    await this.together(signatures.get("added") ?? [], (own) =>
      this.signing.remove(own.map(({ first }) => claimOf(first) as Claim)),
    );
  }

  private async leaveIfChanged(slot: Slot): Promise<void> {
    const { first, changes } = slot;
    const current = await this.site.repository(first.destination).manifest(tagOf(first) ?? "");
    const isOurs =
      isPlaceholder(current) ||
      changes.some(({ before, after }) => [before, after].includes(current?.digest ?? null));
    if (!isOurs) this.settle([slot], { state: "left", note: "it has been changed since" });
  }

  private async restoreTag({ first }: Slot): Promise<void> {
    const repository = this.site.repository(first.destination);
    const tag = tagOf(first) ?? "";
    if (((await repository.digestOf(tag)) ?? null) === first.before) return;
    if (first.before === null) return repository.untag(tag);
    const digest = String(first.before);
    const bytes = await keepsakeOf(this.site, first);
    const old = bytes
      ? parseManifest(bytes, "The release's backup", { digest })
      : await repository.manifest(digest);
    if (!old) throw new Error(`${digest} is gone from the registry.`);
    await repository.putManifest(old, tag);
  }

  private async restoreSignatures(slots: readonly Slot[]): Promise<void> {
    const old = await pMap(
      slots,
      async ({ first }): Promise<Signature> => ({
        ...(claimOf(first) as Claim),
        data: (await keepsakeOf(this.site, first))?.toString("base64"),
      }),
      { concurrency: AT_ONCE },
    );
    const lost = groupBy((await sortClaims(this.signing, old)).missing, ({ data }) => data === undefined);
    // A store that does not give its signatures out leaves only one way back: signing again.
    const remade = lost.has(true) ? await this.signing.sign(lost.get(true) ?? []) : [];
    await this.signing.add([...(lost.get(false) ?? []), ...remade]);
  }

  private async each(slots: readonly Slot[], work: (slot: Slot) => Promise<void>): Promise<void> {
    await pMap(slots, (slot) => this.together([slot], () => work(slot)), { concurrency: AT_ONCE });
  }

  /** Tells whether it worked. A failure is noted, and stops nothing else. */
  private async together(
    slots: readonly Slot[],
    work: (slots: readonly Slot[]) => Promise<void>,
  ): Promise<boolean> {
    try {
      if (slots.length > 0) await work(slots);
      return true;
    } catch (error) {
      this.settle(slots, { state: "failed", note: messageOf(error) });
      return false;
    }
  }

  private open(slots: readonly Slot[]): Slot[] {
    return slots.filter(({ first }) => !this.results.has(first));
  }

  private settle(slots: readonly Slot[], result: UndoResult): void {
    for (const { changes } of slots) for (const change of changes) this.results.set(change, result);
  }
}
