import { z } from "zod";
import { withoutUnset } from "../../task/without-unset.js";
import type { ImageItem, OperatorManifestItem, PullInfo } from "../push-item.js";
import { MANIFEST_LIST, PULL_SPEC, pullInfo } from "./pull-info.js";
import type { Reading } from "./reading.js";
import {
  type Archive,
  type BuildWithArchives,
  badBuild,
  buildInfo,
  readMetadata,
  sparse,
} from "./records.js";

const KEPT_LABELS = /^(com\.redhat|operators\.operatorframework)\./;
const IMAGE_ARCHES: Readonly<Record<string, string>> = { x86_64: "amd64", aarch64: "arm64" };

const text = z.string().nullable();
const texts = z.array(z.string()).nullable();
const textMap = z.record(z.string(), z.string()).nullable();
const pullSpecs = z.array(z.string().regex(PULL_SPEC)).nullable();

const imageMetadata = sparse({
  media_types: texts,
  sources_for_nvr: text,
  index: sparse({ pull: pullSpecs, digests: textMap, unique_tags: texts }),
  operator_manifests: sparse({
    related_images: sparse({ pullspecs: z.array(sparse({ new: text })).nullable() }),
  }),
});

const buildExtra = sparse({
  image: imageMetadata,
  operator_manifests_archive: text,
  typeinfo: sparse({ image: imageMetadata, "operator-manifests": sparse({ archive: text }) }),
});

const archiveExtra = sparse({
  image: sparse({ arch: text }),
  docker: sparse({
    tags: texts,
    repositories: pullSpecs,
    digests: textMap,
    config: sparse({ architecture: text, config: sparse({ Labels: textMap }) }),
  }),
});

type ImageMetadata = NonNullable<z.infer<typeof imageMetadata>>;

/** One item for each architecture, and one for the manifests of an operator. */
export function containerItems(
  { dest }: Reading,
  build: BuildWithArchives,
): (ImageItem | OperatorManifestItem)[] {
  const extra = readMetadata(build, buildExtra, build.extra);
  const stated = [extra?.typeinfo?.image, extra?.image];
  const metadata = stated.find((one) => one && Object.keys(one).length > 0) ?? stated.find(Boolean);
  if (!metadata) throw badBuild(build, "is not recognized as a container image build");

  const archives = build.archives.filter(({ btype, type_name }) => btype === "image" && type_name === "tar");
  if (archives.length !== 1 && !metadata.media_types?.includes(MANIFEST_LIST))
    throw badBuild(
      build,
      `has no manifest list, so it needs exactly one image archive, not ${archives.length}`,
    );
  const images = archives.map((archive) => imageItem(build, metadata, archive, dest));

  const manifests = extra?.typeinfo?.["operator-manifests"]?.archive || extra?.operator_manifests_archive;
  if (!manifests) return images;
  if (!build.archives.some(({ filename }) => filename === manifests))
    throw badBuild(build, `refers to the operator manifests "${manifests}", but has no such archive`);
  const related = extra?.typeinfo?.image?.operator_manifests?.related_images?.pullspecs ?? [];
  const relatedImages = related.flatMap((spec) => spec?.new || []);
  const name = `${build.nvr}/${manifests}`;
  return [...images, { type: "operator-manifest", name, dest, build: build.nvr, relatedImages, images }];
}

function imageItem(
  build: BuildWithArchives,
  { index, sources_for_nvr }: ImageMetadata,
  archive: Archive,
  dest: readonly string[],
): ImageItem {
  const { docker, image } = readMetadata(build, archiveExtra, archive.extra) ?? {};
  const pull = pullInfo(
    { specs: index?.pull ?? [], digests: index?.digests ?? {}, uniqueTag: index?.unique_tags?.[0] },
    { specs: docker?.repositories ?? [], digests: docker?.digests ?? {} },
  );
  const source = sourceOf(pull);
  if (source === undefined) throw badBuild(build, `does not say where to pull ${archive.filename} from`);
  const labels = Object.fromEntries(
    Object.entries(docker?.config?.config?.Labels ?? {}).filter(([name]) => KEPT_LABELS.test(name)),
  );
  return withoutUnset({
    type: "image",
    name: archive.filename,
    source,
    dest,
    build: build.nvr,
    buildInfo: buildInfo(build),
    bundle: isBundle(labels) ? {} : undefined,
    isSourceImage: sources_for_nvr ? true : undefined,
    sourceTags: docker?.tags ?? [],
    labels,
    arch:
      docker?.config?.architecture || (image?.arch ? (IMAGE_ARCHES[image.arch] ?? image.arch) : undefined),
    pullInfo: pull,
  });
}

// The manifest list comes first, so the items of all architectures push one and the same image.
function sourceOf({ digestSpecs: [byDigest], tagSpecs: [byTag] }: PullInfo): string | undefined {
  if (byDigest) return `docker://${byDigest.registry}/${byDigest.repository}@${byDigest.digest}`;
  return byTag && `docker://${byTag.registry}/${byTag.repository}:${byTag.tag}`;
}

function isBundle(labels: Readonly<Record<string, string>>): boolean {
  const stated = labels["com.redhat.delivery.operator.bundle"];
  if (stated !== undefined) return stated.toLowerCase() === "true";
  return "operators.operatorframework.io.bundle.package.v1" in labels;
}
