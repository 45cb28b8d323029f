import type { Manifest } from "../../../formats/oci/manifest.js";
import type { Release } from "../../../release/report.js";
import type { Site } from "../../../targets/containers/seams.js";
import { digestsUnder, openSigning, referencesOf } from "../../../targets/containers/signatures.js";
import { pathAt } from "../../../targets/containers/site.js";
import { groupBy } from "../../../task/collections.js";
import type { TaskOptions } from "../../options.js";
import { carryOutUntaggings, mapTags, planUntagging } from "../untagging.js";
import { imageItem } from "./image-items.js";
import { badItem, keysOf, type PubItem } from "./items.js";
import { Retagging } from "./retagging.js";
import { type PubTargetSettings, readSettings } from "./settings.js";
import { type Hub, type PubTarget, withPubTarget } from "./target.js";

/** What one tag comes to, once every item has had its say. */
interface Outcome {
  readonly repository: string;
  readonly tag: string;
  readonly items: readonly PubItem[];
  /** Undefined for a tag that goes. */
  readonly manifest: Manifest | undefined;
}

/** Adds and removes tags, or architectures of them. Tags that stay move as one release, which is given if there is one. */
export async function tagDocker(
  pushItems: readonly PubItem[],
  hub: Hub | null | undefined,
  taskId: string | number,
  _targetName: string,
  targetSettings: PubTargetSettings,
  options: TaskOptions = {},
): Promise<Release | undefined> {
  const settings = { ...readSettings(targetSettings), push_security_manifests_enabled: false };
  const retaggings = pushItems.map((item) => new Retagging(item));
  const keys = keysOf(pushItems);
  return withPubTarget(
    { name: "tag-docker", intent: "write", settings, hub: hub ?? undefined, taskId, keys, options },
    async (target) => {
      const { site } = target;
      await target.checkRepositories(retaggings.map(({ repository }) => repository));
      const outcomes = await workOut(target, retaggings);
      const images = [];
      for (const { repository, tag, items, manifest } of outcomes) {
        if (!manifest) continue;
        const to = site.repository(repository);
        await to.putManifest(manifest);
        images.push(
          imageItem(site, `${to.label}@${manifest.digest}`, [`${repository}:${tag}`], keysOf(items)),
        );
      }
      const release = images.length > 0 ? await target.release(images) : undefined;
      const going = outcomes.filter(({ manifest }) => !manifest);
      for (const [repository, own] of groupBy(going, (one) => one.repository))
        await removeTags(
          site,
          repository,
          own.map(({ tag }) => tag),
        );
      return release;
    },
  );
}

/** Writes nothing, so that a bad item leaves every tag as it was. */
async function workOut({ site, stage }: PubTarget, retaggings: readonly Retagging[]): Promise<Outcome[]> {
  const outcomes = new Map<string, Outcome>();
  for (const retagging of retaggings) {
    const { item, repository, fields } = retagging;
    const reader = site.repository(repository);
    const staged = stage && site.registries.repository(...pathAt(stage, repository));
    const held = async (tag: string): Promise<Manifest | undefined> =>
      (outcomes.get(`${repository}:${tag}`) ?? { manifest: await reader.manifest(tag) }).manifest;
    const note = (tag: string, manifest: Manifest | undefined): void => {
      const name = `${repository}:${tag}`;
      outcomes.set(name, { repository, tag, manifest, items: [...(outcomes.get(name)?.items ?? []), item] });
    };

    const source = fields.tag_source ? await held(fields.tag_source) : undefined;
    if (fields.tag_source && !source)
      throw badItem(item, `has the source ${repository}:${fields.tag_source}, which does not exist.`);
    for (const tag of fields.add_tags) {
      if (staged && !(await staged.digestOf(tag)))
        throw badItem(item, `adds ${repository}:${tag}, which must be in stage first.`);
      const next = source && (await retagging.added(reader, source, await held(tag)));
      if (next) note(tag, next);
    }
    for (const tag of fields.remove_tags) {
      const current = await held(tag);
      const next = current && (await retagging.removed(reader, source, current));
      if (next === current) continue;
      if (!next && (await staged?.digestOf(tag)))
        throw badItem(item, `removes ${repository}:${tag}, which must be gone from stage first.`);
      note(tag, next);
    }
  }
  return [...outcomes.values()];
}

/** The signatures go last, so that no tag is ever without them. */
async function removeTags(site: Site, repository: string, tags: readonly string[]): Promise<void> {
  const from = site.repository(repository);
  const signing = await openSigning(site);
  const digests = new Set<string>();
  for (const tag of tags)
    for (const digest of await digestsUnder(from, tag, await from.manifest(tag), true)) digests.add(digest);
  const references = new Set(tags.flatMap((tag) => referencesOf(site, { repository, tag })));
  const outdated = (await signing.list(repository, [...digests])).filter(({ reference }) =>
    references.has(reference),
  );
  await carryOutUntaggings(site.task, [planUntagging(from.label, await mapTags(from), tags)], (_, tag) =>
    from.untag(tag),
  );
  await signing.remove(outdated);
}
