import type { Image } from "../../../clients/oci/repository.js";
import { addBundle } from "../../../formats/catalog/add-bundle.js";
import { type Bundle, readBundle } from "../../../formats/catalog/bundle.js";
import { Catalog } from "../../../formats/catalog/catalog.js";
import { deprecate } from "../../../formats/catalog/deprecate.js";
import { isInRange } from "../../../formats/catalog/openshift-versions.js";
import type { MetadataForm } from "../../../formats/catalog/render-bundle.js";
import { compareVersions } from "../../../formats/catalog/semantic-version.js";
import { validateCatalog } from "../../../formats/catalog/validate.js";
import { formatProblem, InputError, problemsOf } from "../../../task/errors.js";
import type { Problems } from "../problems.js";
import type { IndexImage, Site } from "../seams.js";
import { type Foundation, makeCatalogImage } from "./catalog-image.js";
import type { ClassifiedBundle } from "./classify.js";
import { catalogDirectory, readCatalog } from "./contents.js";
import { type Group, imageAt, signingKeysOf } from "./groups.js";

type Member = ClassifiedBundle & { readonly bundle: Bundle };

/** Builds each group's index image in memory. */
export async function planCatalogs(
  site: Site,
  groups: readonly Group[],
  problems: Problems,
): Promise<IndexImage[]> {
  const contents = new Map<ClassifiedBundle, Bundle | undefined>();
  for (const one of new Set(groups.flatMap(({ bundles }) => bundles)))
    contents.set(one, await problems.during(one.item, () => contentsOf(one)));

  const indexes: IndexImage[] = [];
  // One at a time, since a catalog can be large.
  for (const group of groups) {
    site.task.throwIfCancelled();
    const members = group.bundles
      .flatMap((one): Member[] => {
        const bundle = contents.get(one);
        return bundle ? [{ ...one, bundle }] : [];
      })
      .sort(({ bundle: a }, { bundle: b }) => compareVersions(a.version, b.version));
    const index = await problems.during(undefined, () => planCatalog(site, group, members, problems));
    if (index) indexes.push(index);
  }
  return indexes;
}

async function contentsOf({ files, title }: ClassifiedBundle): Promise<Bundle> {
  try {
    return readBundle(await files());
  } catch (error) {
    // A line in one of the bundle's files would otherwise hide which bundle it is.
    throw new InputError(
      problemsOf(error).map((problem) => ({ message: `${title}: ${formatProblem(problem)}` })),
    );
  }
}

async function planCatalog(
  site: Site,
  group: Group,
  members: readonly Member[],
  problems: Problems,
): Promise<IndexImage | undefined> {
  const { repository, version, tags } = group;
  const name = `${repository}:${tags[0]}`;
  const { current, bases } = await startingPoint(site, group);
  const catalog = current
    ? await readCatalog(site, current, `${repository}:${bases.at(-1)?.tag}`)
    : await catalogOfBase(site, version);

  const [known, added, deprecated] = [problems.all.length, [] as Member[], [] as string[]];
  for (const member of members) {
    const add = (): boolean => addBundle(catalog, member.bundle, member.reference, formFor(version));
    if (await problems.during(member.item, add)) added.push(member);
  }
  // What else is wrong may only follow from a bundle that is left out.
  if (problems.all.length > known || members.length < group.bundles.length) return undefined;
  for (const { item, bundle } of members) {
    for (const [subject, message] of Object.entries(item.bundle?.deprecates ?? {}))
      if (await problems.during(item, () => deprecate(catalog, bundle.package, subject, message)))
        deprecated.push(subject);
  }
  const common = { repository, tags, bases, signingKeys: signingKeysOf(group) };
  if (current && !catalog.isChanged) return { ...common, image: current, summary: "has its bundles already" };

  reportFaults(catalog, name, added, problems);
  if (problems.all.length > known) return undefined;
  const deeds = [
    ...(added.length > 0 ? [`adds ${added.map(({ bundle }) => bundle.name).join(", ")}`] : []),
    ...(deprecated.length > 0 ? [`deprecates ${deprecated.join(", ")}`] : []),
  ];
  const base = await baseImageFor(site, version);
  const foundation: Foundation | undefined = base
    ? { image: base, serves: true }
    : current && { image: current, serves: false };
  return {
    ...common,
    image: await makeCatalogImage(name, catalog.files, foundation),
    summary: deeds.join(" and ") || "has the catalog of its base image",
  };
}

/** A hotfix or a pre-release goes on from its own index if there is one, and else from its version's. */
async function startingPoint(
  site: Site,
  { repository, version, tags }: Group,
): Promise<{ current?: Image; bases: IndexImage["bases"] }> {
  const bases: IndexImage["bases"][number][] = [];
  for (const tag of new Set([tags[0], version])) {
    const current = await imageAt(site, repository, tag);
    bases.push({ repository, tag, digest: current?.top.digest ?? null });
    if (current) return { current, bases };
  }
  return { bases };
}

async function baseImageFor(site: Site, version: string): Promise<Image | undefined> {
  const source = site.settings.images?.operators?.baseImage;
  return source === undefined ? undefined : site.open(source.replaceAll("{version}", version));
}

async function catalogOfBase(site: Site, version: string): Promise<Catalog> {
  const base = await baseImageFor(site, version);
  return base && (await catalogDirectory(base)) ? readCatalog(site, base, "the base image") : new Catalog();
}

// The consoles of these versions know only the older form.
function formFor(version: string): MetadataForm {
  return isInRange(version, { first: [4, 0], last: [4, 16] }) ? "olm.bundle.object" : "olm.csv.metadata";
}

/** Puts each fault down to the newest added bundle that has a part in it. */
function reportFaults(catalog: Catalog, name: string, added: readonly Member[], problems: Problems): void {
  for (const { package: packageName, bundles, fault, cure } of validateCatalog(catalog.objects)) {
    const suspects = added.filter(({ bundle }) => bundle.package === packageName);
    const culprit = suspects.findLast(({ bundle }) => bundles.includes(bundle.name)) ?? suspects.at(-1);
    problems.add(
      culprit?.item,
      culprit
        ? { message: `${culprit.bundle.name} would break the catalog of ${name}: ${fault}.`, cure }
        : {
            message: `The catalog of ${name} is not valid as it stands: in the package ${packageName}, ${fault}.`,
            cure: "Mend that index first.",
          },
    );
  }
}
