import pMap from "p-map";
import type { Copy } from "../../clients/oci/copy.js";
import type { Image } from "../../clients/oci/repository.js";
import { attachmentTag, isIndex, referrerDescriptor } from "../../formats/oci/manifest.js";
import type { Change } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import {
  attachmentChange,
  NOT_YET_KNOWN,
  referrerChange,
  referrerKey,
  SIGNED,
  signatureChange,
  signatureKey,
  tagChange,
  tagKey,
} from "./changes.js";
import { type Companion, findCompanions } from "./companions.js";
import { AT_ONCE } from "./items.js";
import { lackedBy } from "./lists.js";
import type { Attachment, Claim, IndexImage, SimpleSigning, Site } from "./seams.js";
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
import { type Addition, type Move, type Referrer, saveManifest } from "./staged.js";
import type { TagWish } from "./tag-wishes.js";

/** Compares wishes with the destinations, and notes all the work that they take. It writes nothing. */
export class Survey {
  readonly moves: Move[] = [];
  readonly bases: IndexImage["bases"][number][] = [];
  readonly copies: Copy[] = [];
  readonly unsigned: Claim[] = [];
  readonly referrers: Referrer[] = [];
  /** What travels along from the sources. */
  readonly additions: Addition[] = [];
  /** What is still to be made: cosign signatures, and security manifests. */
  readonly signatures: Attachment[] = [];
  readonly attestations: Attachment[] = [];
  private readonly changed = new Map<string, Change>();
  private readonly inPlace = new Map<string, [destination: string, key: string, value: string]>();

  constructor(
    private readonly site: Site,
    private readonly signing: SimpleSigning,
  ) {}

  get changes(): Change[] {
    return [...this.changed.values()];
  }

  get kept(): [destination: string, key: string, value: string][] {
    return [...this.inPlace].flatMap(([slot, value]) => (this.changed.has(slot) ? [] : [value]));
  }

  async lookAt(wishes: readonly TagWish[]): Promise<void> {
    const { site, signing } = this;
    const looks = await pMap(wishes, (wish) => this.lookAtTag(wish), { concurrency: AT_ONCE });
    for (const [index, { move, isInPlace }] of looks.entries()) {
      const { repository, tag, kind, image, bases } = wishes[index] as TagWish;
      if (isInPlace) {
        this.keep(repository, tagKey(tag), image.top.digest);
        continue;
      }
      this.change(tagChange(repository, tag, kind, move.before, image.top.digest));
      this.moves.push(move);
      this.bases.push(...bases);
      this.copies.push({ image, to: site.repository(repository) });
    }
    await this.lookAtCompanions(wishes);

    const { made, missing } = await sortClaims(
      signing,
      looks.flatMap(({ claims }) => claims),
    );
    for (const claim of made) this.keep(claim.repository, signatureKey(claim), SIGNED);
    for (const claim of missing) this.change(signatureChange(claim, "add"));
    this.unsigned.push(...missing);
    await this.attach(
      await planCosignSignatures(
        site,
        looks.flatMap(({ identities }) => identities),
      ),
      this.signatures,
    );
    if (site.task.isSkipped(REMOVAL_STEP)) return;
    for (const signature of await findOutdated(site, signing, this.moves))
      this.change(signatureChange(signature, "remove"));
  }

  async attach(attachments: readonly Attachment[], work: Attachment[]): Promise<void> {
    const digests = await pMap(
      attachments,
      ({ repository, tag }) => this.site.repository(repository).digestOf(tag),
      { concurrency: AT_ONCE },
    );
    for (const [index, attachment] of attachments.entries()) {
      this.noteList(attachment, digests[index], attachment.make !== undefined);
      if (attachment.make) work.push(attachment);
    }
  }

  private async lookAtTag(
    wish: TagWish,
  ): Promise<{ move: Move; isInPlace: boolean; identities: Omit<Claim, "key">[]; claims: Claim[] }> {
    const { site, signing } = this;
    const { repository, tag, kind, image } = wish;
    const destination = site.repository(repository);
    const keys = wish.signing ? await signing.keysFor(repository, wish.signing.keys) : null;
    const isSigned = keys !== null && (keys.length > 0 || site.settings.images?.cosignKey !== undefined);
    const before = (await destination.digestOf(tag)) ?? null;
    const isInPlace = before === image.top.digest;
    const outgoing =
      before === null || isInPlace || keys === null
        ? []
        : await digestsUnder(destination, tag, await destination.manifest(tag), isSigned);

    // What a registry converts a tag to is known only once the tag is there.
    const further =
      isInPlace && isSigned && !site.task.isSkipped(FURTHER_STEP)
        ? await destination.convertedDigests(tag)
        : [];
    const digests = [...image.manifests.map(({ digest }) => digest), ...further];
    const indexes = new Set(image.manifests.filter(isIndex).map(({ digest }) => digest));
    const identities = isSigned ? identitiesOf(site, wish, digests) : [];
    const claims = withKeys(
      identities.filter(({ digest }) => signing.signsIndexes || !indexes.has(digest)),
      keys ?? [],
    );
    return {
      move: { repository, tag, kind, manifest: saveManifest(image.top), digests, before, outgoing, keys },
      isInPlace,
      identities,
      claims,
    };
  }

  private async lookAtCompanions(wishes: readonly TagWish[]): Promise<void> {
    const pairs = wishes.flatMap(({ repository, from }) => from.map((image) => ({ repository, image })));
    const look = async ([image, own]: [Image, typeof pairs]): Promise<void> => {
      for (const companion of await findCompanions(image)) {
        for (const repository of new Set(own.map((pair) => pair.repository)))
          await this.lookAtCompanion(repository, companion);
      }
    };
    await pMap(
      groupBy(pairs, ({ image }) => image),
      look,
      { concurrency: AT_ONCE },
    );
  }

  private async lookAtCompanion(
    repository: string,
    { image, subject, tag: cosignTag }: Companion,
  ): Promise<void> {
    const to = this.site.repository(repository);
    const { top } = image;
    if (cosignTag === undefined && (await to.listsReferrers(subject))) {
      if ((await to.referrers(subject)).some(({ digest }) => digest === top.digest))
        return this.keep(repository, referrerKey(top.digest), top.digest);
      this.change(referrerChange(repository, top.digest, subject));
      // It shows as soon as it is stored, so that waits for the commit.
      this.copies.push({ image, to, withoutTop: true });
      this.referrers.push({ repository, manifest: saveManifest(top) });
      return;
    }
    const tag = cosignTag ?? attachmentTag(subject);
    const current = await to.manifest(tag);
    const entries = lackedBy(current, cosignTag ? top.layers : [referrerDescriptor(top)]);
    this.noteList({ repository, tag }, current?.digest, entries.length > 0);
    if (entries.length === 0) return;
    this.copies.push({ image, to });
    this.additions.push({ repository, tag, entries, drops: [], whole: cosignTag ? saveManifest(top) : null });
  }

  private noteList(
    { repository, tag }: Pick<Attachment, "repository" | "tag">,
    digest: string | undefined,
    grows: boolean,
  ): void {
    if (grows) this.change(attachmentChange(repository, tag, digest ?? null, NOT_YET_KNOWN));
    else if (digest !== undefined) this.keep(repository, tagKey(tag), digest);
  }

  private change(change: Change): void {
    this.changed.set(`${change.destination} ${change.key}`, change);
  }

  private keep(destination: string, key: string, value: string): void {
    this.inPlace.set(`${destination} ${key}`, [destination, key, value]);
  }
}
