import pMap from "p-map";
import type { Manifest } from "../../formats/oci/manifest.js";
import type { WritingRun } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import { PubhouseError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { attachmentChange, referrerChange, signatureChange, tagChange } from "./changes.js";
import { AT_ONCE } from "./items.js";
import { journalWithKeepsakes, type Undoable } from "./keepsakes.js";
import { extendList } from "./lists.js";
import type { Signature, SimpleSigning, Site } from "./seams.js";
import {
  digestsUnder,
  FURTHER_STEP,
  findOutdated,
  identitiesOf,
  REMOVAL_STEP,
  sortClaims,
  withKeys,
} from "./signatures.js";
import { planCosignSignatures } from "./signing/cosign.js";
import { stageAttachments } from "./stage.js";
import { type Addition, loadManifest, type Move, type Referrer, type Staged } from "./staged.js";

declare module "../../task/hooks.js" {
  interface HookArguments {
    quay_images_tagged: { readonly source_ref: string; readonly dest_refs: readonly string[] };
  }
}

/** Signatures come first and go last, so that no tag ever points at an image that lacks them. */
export class Commit {
  constructor(
    private readonly site: Site,
    private readonly signing: SimpleSigning,
    private readonly run: WritingRun,
  ) {}

  async carryOut(staged: Staged): Promise<void> {
    const { task } = this.site;
    await this.refuseIfOvertaken(staged);
    await task.step("Store signatures", async () => {
      await this.addSignatures(staged.signatures);
      await this.addReferrers(staged.referrers);
      await this.extendLists(staged.additions);
    });
    let moves = await task.step("Move tags", async () => {
      const moved: Move[] = [];
      // An index names its bundles by tag, so those go first.
      for (const own of groupBy(staged.moves, ({ kind }) => kind).values())
        moved.push(...(await this.moveTags(own)));
      return moved;
    });
    if (task.isSkipped(FURTHER_STEP)) task.skipStep(FURTHER_STEP);
    else moves = await task.step(FURTHER_STEP, () => this.signFurtherDigests(moves));
    if (task.isSkipped(REMOVAL_STEP)) task.skipStep(REMOVAL_STEP);
    else await task.step(REMOVAL_STEP, () => this.removeOutdated(moves));
  }

  // An index or a merged list is made from what its tag held. Moving the tag now would drop what came since.
  private async refuseIfOvertaken({ bases, moves }: Staged): Promise<void> {
    for (const { repository, tag, digest } of bases) {
      const current = (await this.site.repository(repository).digestOf(tag)) ?? null;
      const ours = moves.find((move) => move.repository === repository && move.tag === tag)?.manifest.digest;
      if (current === digest || current === ours) continue;
      const message = `${repository}:${tag} has moved since this release was planned, which builds on it. Roll this release back, and push its source again.`;
      throw new PubhouseError("blocked", message);
    }
  }

  private async addSignatures(signatures: readonly Signature[]): Promise<void> {
    const { missing } = await sortClaims(this.signing, signatures);
    if (missing.length === 0) return;
    await this.run.journal(missing.map((signature) => signatureChange(signature, "add")));
    await this.signing.add(missing);
  }

  private async addReferrers(referrers: readonly Referrer[]): Promise<void> {
    for (const { repository, manifest: saved } of referrers) {
      const [to, manifest] = [this.site.repository(repository), loadManifest(saved)];
      const subject = manifest.subject?.digest ?? "";
      if ((await to.referrers(subject)).some(({ digest }) => digest === manifest.digest)) continue;
      await this.run.journal([referrerChange(repository, manifest.digest, subject)]);
      await to.putManifest(manifest);
    }
  }

  private async extendLists(additions: readonly Addition[]): Promise<void> {
    const groups = groupBy(additions, ({ repository, tag }) => `${repository}:${tag}`).values();
    const lists = await settleAll(groups, AT_ONCE, async (own) => {
      const { repository, tag } = own[0] as Addition;
      const to = this.site.repository(repository);
      const current = await to.manifest(tag);
      const whole = own.find((addition) => addition.whole)?.whole ?? null;
      const all = {
        repository,
        tag,
        whole,
        entries: own.flatMap(({ entries }) => entries),
        drops: own.flatMap(({ drops }) => drops),
      };
      const next = await extendList(to, current, all);
      return {
        repository,
        tag,
        current,
        next,
        change: attachmentChange(repository, tag, current?.digest ?? null, next.digest),
      };
    });
    await this.writeTags(lists);
  }

  /** Gives the moves with all that their tags reached until now, which may be more than at planning. */
  private async moveTags(moves: readonly Move[]): Promise<Move[]> {
    const look = async (move: Move) => {
      const { repository, tag, kind, manifest, before, keys } = move;
      const to = this.site.repository(repository);
      const current = await to.manifest(tag);
      const isForeseen = keys === null || [before, manifest.digest].includes(current?.digest ?? null);
      const outgoing = isForeseen
        ? move.outgoing
        : [...move.outgoing, ...(await digestsUnder(to, tag, current, true))];
      const change = tagChange(repository, tag, kind, current?.digest ?? null, manifest.digest);
      return { repository, tag, current, next: loadManifest(manifest), change, move: { ...move, outgoing } };
    };
    const writes = await pMap(moves, look, { concurrency: AT_ONCE });
    await this.writeTags(writes);
    for (const own of groupBy(
      moves,
      ({ repository, manifest }) => `${repository}@${manifest.digest}`,
    ).values()) {
      const { repository, manifest } = own[0] as Move;
      const { label } = this.site.repository(repository);
      await this.site.task.hooks.call("quay_images_tagged", {
        source_ref: `${label}@${manifest.digest}`,
        dest_refs: own.map(({ tag }) => `${label}:${tag}`).sort(),
      });
    }
    return writes.map(({ move }) => move);
  }

  private async writeTags(writes: readonly TagWrite[]): Promise<void> {
    const due = writes.filter(({ current, next }) => current?.digest !== next.digest);
    await journalWithKeepsakes(
      this.site,
      this.run,
      due.map(({ change, current }): Undoable => [change, current?.bytes]),
    );
    // New tags go last: every registry lets a moved tag go back, but not every one lets a new tag go.
    for (const group of [due.filter(({ current }) => current), due.filter(({ current }) => !current)]) {
      await settleAll(group, AT_ONCE, async ({ repository, tag, next }) => {
        this.site.task.throwIfCancelled();
        await this.site.repository(repository).putManifest(next, tag);
      });
    }
  }

  /** Gives the moves with those digests among theirs. */
  private async signFurtherDigests(moves: readonly Move[]): Promise<Move[]> {
    const { site, signing } = this;
    const look = async (move: Move) => {
      const isSigned =
        move.keys !== null && (move.keys.length > 0 || site.settings.images?.cosignKey !== undefined);
      const converted = isSigned ? await site.repository(move.repository).convertedDigests(move.tag) : [];
      const further = converted.filter((digest) => !move.digests.includes(digest));
      return {
        move: { ...move, digests: [...move.digests, ...further] },
        identities: identitiesOf(site, move, further),
      };
    };
    const looks = await pMap(moves, look, { concurrency: AT_ONCE });
    const { missing } = await sortClaims(
      signing,
      looks.flatMap(({ move, identities }) => withKeys(identities, move.keys ?? [])),
    );
    if (missing.length > 0) await this.addSignatures(await signing.sign(missing));
    const attachments = await planCosignSignatures(
      site,
      looks.flatMap(({ identities }) => identities),
    );
    await this.extendLists(
      await stageAttachments(
        site,
        attachments.filter(({ make }) => make),
      ),
    );
    return looks.map(({ move }) => move);
  }

  private async removeOutdated(moves: readonly Move[]): Promise<void> {
    const outdated = await findOutdated(this.site, this.signing, moves);
    if (outdated.length === 0) return;
    const undoables = outdated.map(
      (one): Undoable => [
        signatureChange(one, "remove"),
        one.data ? Buffer.from(one.data, "base64") : undefined,
      ],
    );
    await journalWithKeepsakes(this.site, this.run, undoables);
    await this.signing.remove(outdated);
  }
}

interface TagWrite {
  readonly repository: string;
  readonly tag: string;
  readonly current: Manifest | undefined;
  readonly next: Manifest;
  readonly change: Undoable[0];
}
