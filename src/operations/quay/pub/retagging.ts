import * as z from "zod";
import type { ImageRepository } from "../../../clients/oci/repository.js";
import {
  type Descriptor,
  isIndex,
  isSchema1,
  type Manifest,
  makeManifest,
  platformName,
} from "../../../formats/oci/manifest.js";
import { isTag } from "../../../formats/oci/reference.js";
import { entriesOf } from "../../../targets/containers/merge.js";
import { badItem, metadataOf, type PubItem, refuseIfFaulty } from "./items.js";

// An attestation that a builder puts in an index names its image by this.
const ABOUT = "vnd.docker.reference.digest";

const tag = z.string().refine(isTag);
const tags = z
  .array(tag)
  .nullish()
  .transform((list) => list ?? []);
const fields = z.object({
  tag_source: z.union([z.literal(""), tag]).nullish(),
  add_tags: tags,
  remove_tags: tags,
  archs: z.array(z.string()).nullish(),
  exclude_archs: z.boolean().nullish(),
  new_method: z.literal(true),
});

/** What one item of `tagDocker` asks for. It works out manifests, and writes nothing. */
export class Retagging {
  readonly repository: string;
  readonly fields: z.output<typeof fields>;

  constructor(readonly item: PubItem) {
    if (item.file_type !== "docker") throw badItem(item, "must be of the type docker.");
    refuseIfFaulty(item);
    const [repository, ...others] = Array.isArray(item.repos) ? item.repos : Object.keys(item.repos ?? {});
    if (repository === undefined || others.length > 0)
      throw badItem(item, "must have exactly one repository.");
    this.repository = repository;
    this.fields = metadataOf(item, fields);
    if (this.fields.add_tags.length > 0 && !this.fields.tag_source)
      throw badItem(item, "adds tags, so it needs a 'tag_source'.");
  }

  /** What a tag holds once the chosen architectures of the source are added. */
  async added(
    reader: ImageRepository,
    source: Manifest,
    current: Manifest | undefined,
  ): Promise<Manifest | undefined> {
    await this.check(reader, source, current);
    if (!isIndex(source)) return this.isChosen("amd64") ? source : current;
    const chosen = this.chosenIn(source);
    if (chosen.length === 0) return current;
    const platforms = new Set(chosen.map(platformName));
    const others = current ? withNotes(current, (entry) => !platforms.has(platformName(entry))) : [];
    return listOf([...withNotes(source, (entry) => chosen.includes(entry)), ...others], source, current);
  }

  /** What a tag holds without the chosen architectures. With a source, only those go that are the source's. */
  async removed(
    reader: ImageRepository,
    source: Manifest | undefined,
    current: Manifest,
  ): Promise<Manifest | undefined> {
    await this.check(reader, source, current);
    if (!isIndex(current))
      return this.isChosen("amd64") && (source ?? current).digest === current.digest ? undefined : current;
    const going = this.chosenIn(current).filter(
      ({ digest }) => source?.children.some((one) => one.digest === digest) ?? true,
    );
    if (going.length === 0) return current;
    const staying = withNotes(current, (entry) => !going.includes(entry));
    return staying.length === 0 ? undefined : listOf(staying, current);
  }

  private chosenIn({ children }: Manifest): Descriptor[] {
    return children.filter(
      (entry) => platformName(entry) !== undefined && this.isChosen(entry.platform?.architecture ?? ""),
    );
  }

  private isChosen(architecture: string): boolean {
    const { archs, exclude_archs } = this.fields;
    return !archs || archs.includes(architecture) !== Boolean(exclude_archs);
  }

  private async check(reader: ImageRepository, ...given: (Manifest | undefined)[]): Promise<void> {
    const manifests = given.filter((one) => one !== undefined);
    const types = [...new Set(manifests.map(({ mediaType }) => mediaType))];
    if (manifests.some(isSchema1))
      throw badItem(this.item, "names a schema 1 image, which is not supported.");
    if (types.length > 1)
      throw badItem(this.item, `names images of different types: ${types.join(" and ")}.`);
    for (const top of manifests.filter((one) => !isIndex(one))) {
      const architecture = (await entriesOf({ reader, top, manifests: [top] }))[0]?.platform?.architecture;
      if (architecture !== "amd64")
        throw badItem(
          this.item,
          `names a single image for ${architecture}, but a single one must be for amd64.`,
        );
    }
  }
}

/** The architectures that are wanted, each with the attestations that the list has for it. */
function withNotes({ children }: Manifest, isWanted: (entry: Descriptor) => boolean): Descriptor[] {
  const wanted = new Set(
    children
      .filter((entry) => platformName(entry) !== undefined && isWanted(entry))
      .map(({ digest }) => digest),
  );
  return children.filter((entry) =>
    platformName(entry) === undefined
      ? wanted.has(entry.annotations?.[ABOUT] ?? "")
      : wanted.has(entry.digest) && isWanted(entry),
  );
}

/** A list that has just these entries is kept byte for byte. */
function listOf(manifests: readonly Descriptor[], model: Manifest, other?: Manifest): Manifest {
  const spell = (entries: readonly Descriptor[]): string =>
    entries
      .map(({ digest }) => digest)
      .sort()
      .join();
  const same = [model, other].find((list) => list && spell(list.children) === spell(manifests));
  return same ?? makeManifest({ mediaType: model.mediaType, manifests, annotations: model.annotations });
}
