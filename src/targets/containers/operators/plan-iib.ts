import { type IibBuild, IibClient } from "../../../clients/iib/client.js";
import type { Image } from "../../../clients/oci/repository.js";
import { digestIn } from "../../../formats/catalog/add-bundle.js";
import { type Catalog, SCHEMA } from "../../../formats/catalog/catalog.js";
import { deprecate } from "../../../formats/catalog/deprecate.js";
import { textAt } from "../../../formats/catalog/object-stream.js";
import { stringifyJson } from "../../../formats/json.js";
import { isTag, parseReference, TAG_FORM } from "../../../formats/oci/reference.js";
import { InputError, problemsOf, type Warn } from "../../../task/errors.js";
import type { Problems } from "../problems.js";
import type { IndexImage, Site } from "../seams.js";
import type { IibSettings } from "../settings.js";
import { readCatalog } from "./contents.js";
import { fetchDeprecationList } from "./deprecation-list.js";
import { withoutOptedIn } from "./fbc-opt-in.js";
import { type Group, imageAt, signingKeysOf } from "./groups.js";
import { builtImage, builtReference } from "./iib.js";

type Deprecation = readonly [packageName: string, subject: string, message: string];

/** One build for each group, which runs while staging. */
export async function planIibBuilds(
  site: Site,
  settings: IibSettings,
  groups: readonly Group[],
  problems: Problems,
  warn: Warn,
): Promise<IndexImage[]> {
  const planner = new IibPlanner(site, settings);
  const indexes: IndexImage[] = [];
  for (const group of await withoutOptedIn(site, groups, problems, warn)) {
    const index = await problems.during(group.bundles[0]?.item, () => planner.plan(group));
    if (index) indexes.push(index);
  }
  return indexes;
}

class IibPlanner {
  private readonly client: IibClient;
  private readonly fromIndex: string;
  /** One for the whole release, in Unix seconds. */
  private readonly timestamp = Math.floor(Date.now() / 1000);

  constructor(
    private readonly site: Site,
    private readonly settings: IibSettings,
  ) {
    const { host, repository, tag, digest } = parseReference(settings.fromIndex);
    if (tag ?? digest)
      throw new InputError({
        message: "`iib.fromIndex` has a tag or a digest.",
        cure: "Name only the repository. Its tags are the OpenShift versions.",
      });
    this.fromIndex = `${host}/${repository}`;
    this.client = new IibClient(settings, site.task);
  }

  async plan(group: Group): Promise<IndexImage> {
    const { site, settings } = this;
    const { repository, version, kind, tags, bundles } = group;
    // IIB is never asked to overwrite its source, which could not be undone. The tag moves with all the others.
    const source = { repository: `//${this.fromIndex}`, tag: version };
    const mirrors = settings.overwriteFromIndex && kind.name === "normal" ? [source] : [];
    const bases = await Promise.all(
      mirrors.map(async (mirror) => ({
        ...mirror,
        digest: (await site.repository(mirror.repository).digestOf(mirror.tag)) ?? null,
      })),
    );
    const common = { repository, bases, mirrors, signingKeys: signingKeysOf(group) };
    const deprecations = await deprecationsOf(group);
    const current = await imageAt(site, repository, tags[0]);
    const isMirrored = bases.every(({ digest }) => digest === current?.top.digest);
    if (current && isMirrored && (await this.hasEverything(current, group, deprecations)))
      return { ...common, tags, image: current, summary: "has its bundles already" };

    const buildTag = this.buildTagOf(group);
    const twins = tags.map((tag) => `${tag}-${this.timestamp}`);
    const invalid = [buildTag, ...twins].find((tag) => !isTag(tag));
    if (invalid !== undefined)
      throw new InputError({
        message: `Its index cannot have the tag ${JSON.stringify(invalid)}.`,
        cure: TAG_FORM,
      });
    const { deprecationListUrl: listUrl, checkRelatedImages } = settings;
    const listed = listUrl === undefined ? [] : await fetchDeprecationList(site, listUrl, version);
    const build = async (): Promise<Image> => {
      const added = await this.client.build("add", {
        from_index: `${this.fromIndex}:${version}`,
        bundles: [...new Set(bundles.map(({ reference }) => reference))],
        build_tags: [buildTag],
        ...(listed.length > 0 && { deprecation_list: listed }),
        ...(checkRelatedImages && { check_related_images: true }),
      });
      return this.addDeprecations(added, deprecations, buildTag);
    };
    const summary = `adds ${bundles.map(({ title }) => title).join(", ")}, built by IIB`;
    return { ...common, tags: [...tags, ...twins], image: build, summary };
  }

  /** No two builds of a release share one. */
  private buildTagOf({ version, kind }: Group): string {
    const task = this.site.settings.taskId ?? this.site.release ?? "plan";
    if (kind.name === "normal") return `${version}-${task}`;
    const detail = kind.name === "hotfix" ? kind.label : kind.package;
    return `${version}-${task}-${kind.advisory.replaceAll(":", "-")}-${detail}`;
  }

  private async hasEverything(
    index: Image,
    group: Group,
    deprecations: readonly Deprecation[],
  ): Promise<boolean> {
    try {
      const catalog = await readCatalog(this.site, index, index.reader.label);
      const bundles = catalog.objects.filter(({ schema }) => schema === SCHEMA.bundle);
      const digests = new Set(bundles.map(({ image }) => digestIn(textAt(image))));
      return (
        group.bundles.every(({ image }) => digests.has(image.top.digest)) &&
        packagesChangedBy(deprecations, catalog).length === 0
      );
    } catch (error) {
      // IIB can build on an index that is not read here, such as a SQLite one.
      const [problem] = problemsOf(error);
      this.site.task.log.named("pubhouse.iib").debug(`${problem?.message} It is built again.`);
      return false;
    }
  }

  /** IIB replaces all of a package's deprecations, so the earlier ones are sent along. */
  private async addDeprecations(
    added: IibBuild,
    deprecations: readonly Deprecation[],
    tag: string,
  ): Promise<Image> {
    const image = await builtImage(this.site, added);
    if (deprecations.length === 0) return image;
    const catalog = await readCatalog(this.site, image, `IIB's build ${added.id}`);
    let build = added;
    for (const packageName of packagesChangedBy(deprecations, catalog)) {
      build = await this.client.build("add-deprecations", {
        from_index: builtReference(build),
        operator_package: packageName,
        deprecation_schema: stringifyJson(catalog.find(SCHEMA.deprecations, packageName)[0]),
        build_tags: [tag],
      });
    }
    return builtImage(this.site, build);
  }
}

async function deprecationsOf({ bundles }: Group): Promise<Deprecation[]> {
  const deprecations: Deprecation[] = [];
  for (const { item, packageName } of bundles) {
    for (const [subject, message] of Object.entries(item.bundle?.deprecates ?? {}))
      deprecations.push([await packageName(), subject, message]);
  }
  return deprecations;
}

/** Applies them to the catalog. */
function packagesChangedBy(deprecations: readonly Deprecation[], catalog: Catalog): string[] {
  const changed = deprecations.filter((deprecation) => deprecate(catalog, ...deprecation));
  return [...new Set(changed.map(([packageName]) => packageName))];
}
