import { digestOf } from "../../formats/oci/manifest.js";
import { itemRecord } from "../../release/item-record.js";
import type { Change, Kept, PlanningRun, TargetPlan } from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import { compareText, groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { NOT_YET_KNOWN, tagChange, tagKey, tagOf } from "./changes.js";
import { checkSettings } from "./check-settings.js";
import { placeImages } from "./items.js";
import { openPolicies } from "./policy/index.js";
import { Problems } from "./problems.js";
import type { IndexImage, PlacedImage, SimpleSigning, Site } from "./seams.js";
import { planAttestations } from "./security/attestations.js";
import { openSigning } from "./signatures.js";
import { Survey } from "./survey.js";
import { checkBlobs, wishesOfImages, wishesOfIndex } from "./tag-wishes.js";

/** What planning leaves for staging, in the same process. */
export interface Work {
  readonly signing: SimpleSigning;
  readonly images: Survey;
  /** The index images that are known already, and those that a service is still to build. */
  readonly indexes: Survey;
  readonly builds: readonly IndexImage[];
}

export const SECURITY_STEP = "Attach security manifests";

export async function planContainers(
  site: Site,
  items: readonly PushItem[],
  run: PlanningRun,
): Promise<{ plan: TargetPlan; work: Work }> {
  const { task } = site;
  const problems = new Problems();
  const signing = await task.step("Check settings", async () => {
    checkSettings(site.settings);
    return openSigning(site);
  });
  const [placed, wishes] = await task.step("Validate image items", async () => {
    const found = await placeImages(site, items, problems);
    return [found, await wishesOfImages(site, found, problems)] as const;
  });
  const bundles = placed.filter(({ item }) => item.bundle);
  const indexImages =
    bundles.length === 0
      ? []
      : await task.step("Validate operator items", async () => {
          const { openIndexBuilder } = await import("./operators/index.js");
          return (
            (await problems.during(undefined, async () =>
              (await openIndexBuilder(site)).plan(bundles, run.warn),
            )) ?? []
          );
        });
  await task.step("Check repositories", () => checkRepositories(site, placed, problems));

  const builds = indexImages.filter(({ image }) => typeof image === "function");
  const work = { signing, images: new Survey(site, signing), indexes: new Survey(site, signing), builds };
  const changes = await task.step("Back up tags", async () => {
    await problems.during(undefined, () => work.images.lookAt(wishes));
    const known = indexImages.flatMap((index) =>
      typeof index.image === "function" ? [] : wishesOfIndex(index, index.image),
    );
    await problems.during(undefined, () => work.indexes.lookAt(known));
    if (!task.isSkipped(SECURITY_STEP)) {
      await problems.during(undefined, async () =>
        work.images.attach(await planAttestations(site, placed, run.warn), work.images.attestations),
      );
    }
    const moved = new Set(work.images.moves.map(({ repository, tag }) => `${repository}:${tag}`));
    await checkBlobs(
      site,
      placed.filter(({ repository, tags }) => tags.some((tag) => moved.has(`${repository}:${tag}`))),
      problems,
    );
    return [...work.images.changes, ...work.indexes.changes, ...(await changesOfBuilds(site, builds))];
  });
  for (const { repository, tags } of indexImages) {
    const clash = placed.find(
      (one) => one.repository === repository && one.tags.some((tag) => tags.includes(tag)),
    );
    if (clash)
      problems.add(clash.item, {
        message: `One of its tags in ${repository} is that of an index image.`,
        cure: "Choose another.",
      });
  }
  if (problems.all.length > 0) throw new InputError(problems.all);

  await warnOfLastingTags(site, changes, run);
  for (const { repository, tags, summary } of indexImages)
    task.log.named("pubhouse.containers").info(`${repository}:${tags[0]} ${summary}`);
  const changed = new Set(changes.map(({ destination, key }) => `${destination} ${key}`));
  for (const { item, repository, tags } of placed) {
    const isDue = tags.some((tag) => changed.has(`${repository} ${tagKey(tag)}`));
    run.record({ ...itemRecord(item, repository, isDue ? "PENDING" : "EXISTS"), src: item.source });
  }
  const locations = [...placed, ...indexImages].map(({ repository, tags }) => ({
    destination: repository,
    url: `docker://${site.publicRegistries[0]}/${repository}:${tags[0]}`,
  }));
  const distinct = [...new Map(locations.map((one) => [one.url, one])).values()];
  return {
    plan: {
      changes,
      kept: keptOf([work.images, work.indexes]),
      locations: distinct,
      fingerprint: fingerprintOf(site, placed),
    },
    work,
  };
}

export function keptOf(surveys: readonly Survey[]): Kept[] {
  const byRepository = groupBy(
    surveys.flatMap(({ kept }) => kept),
    ([destination]) => destination,
  );
  return [...byRepository].map(([destination, own]) => ({
    destination,
    values: own.map(([, key, value]) => [key, value] as const),
  }));
}

async function checkRepositories(
  site: Site,
  placed: readonly PlacedImage[],
  problems: Problems,
): Promise<void> {
  const byRepository = groupBy(placed, ({ repository }) => repository);
  for (const policy of (await problems.during(undefined, () => openPolicies(site))) ?? []) {
    for (const [repository, refusal] of await policy.refusals([...byRepository.keys()].sort(compareText))) {
      problems.add(byRepository.get(repository)?.[0]?.item, refusal);
    }
  }
}

async function changesOfBuilds(site: Site, builds: readonly IndexImage[]): Promise<Change[]> {
  const changes: Change[] = [];
  for (const { repository, tag } of builds.flatMap(({ repository, tags, mirrors = [] }) => [
    ...tags.map((tag) => ({ repository, tag })),
    ...mirrors,
  ])) {
    changes.push(
      tagChange(
        repository,
        tag,
        "index image",
        (await site.repository(repository).digestOf(tag)) ?? null,
        NOT_YET_KNOWN,
      ),
    );
  }
  return changes;
}

async function warnOfLastingTags(
  site: Site,
  changes: readonly Change[],
  { warn }: PlanningRun,
): Promise<void> {
  const added = changes.filter((change) => change.before === null && tagOf(change) !== undefined);
  const repositories = [...groupBy(added, ({ destination }) => destination)];
  const answers = await Promise.all(repositories.map(([name]) => site.repository(name).canUntag()));
  for (const [name, own] of repositories.filter((_, index) => !answers[index])) {
    const tags = own.map(tagOf).slice(0, 3).join(", ") + (own.length > 3 ? ", …" : "");
    const message = `The registry forbids deletion, so a rollback could not remove the new tags (${tags}).`;
    warn({
      file: site.repository(name).label,
      message,
      cure: "Allow this user to delete there, if a failed release must leave nothing.",
    });
  }
}

function fingerprintOf({ settings }: Site, placed: readonly PlacedImage[]): string {
  const asked = placed.map(
    ({ item: { sbom, bundle, signingKeys, productName, mergeArchitectures }, image, repository, tags }) =>
      JSON.stringify([
        repository,
        tags,
        image.top.digest,
        sbom,
        bundle,
        signingKeys,
        productName,
        mergeArchitectures,
      ]),
  );
  return digestOf(JSON.stringify([asked.sort(), settings.images, settings.signKey]));
}
