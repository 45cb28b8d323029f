import type { PullInfo } from "../push-item.js";

export const MANIFEST_LIST = "application/vnd.docker.distribution.manifest.list.v2+json";

const PREFERRED_TYPES = [
  MANIFEST_LIST,
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.docker.distribution.manifest.v2+json",
  "application/vnd.docker.distribution.manifest.v1+json",
];

export const PULL_SPEC = /^([^/]+)\/([^:@]+)([:@])(.+)$/;

/** What a build says of its manifest list, or an archive of its image. */
export interface Pullable {
  /** Each matches PULL_SPEC. */
  readonly specs: readonly string[];
  /** By media type. */
  readonly digests: Readonly<Record<string, string>>;
  /** Replaces the tags in `specs`, which may have moved since the build. */
  readonly uniqueTag?: string;
}

export function pullInfo(list: Pullable, image: Pullable): PullInfo {
  const tagSpecs = [
    ...tagSpecsOf(list, MANIFEST_LIST in list.digests ? [MANIFEST_LIST] : []),
    ...tagSpecsOf(image, []),
  ];
  const digestSpecs = [...digestSpecsOf(list), ...digestSpecsOf(image)];
  return {
    tagSpecs: distinct(tagSpecs, ({ tag }) => tag),
    digestSpecs: distinct(digestSpecs, ({ digest }) => digest).sort(
      (a, b) => rank(a.mediaType) - rank(b.mediaType),
    ),
  };
}

function tagSpecsOf({ specs, uniqueTag }: Pullable, mediaTypes: string[]): PullInfo["tagSpecs"] {
  return split(specs, ":").map(({ reference, ...place }) => ({
    ...place,
    tag: uniqueTag ?? reference,
    mediaTypes,
  }));
}

function digestSpecsOf({ specs, digests }: Pullable): PullInfo["digestSpecs"] {
  const types = new Map(Object.entries(digests).map(([type, digest]) => [digest, type]));
  return split(specs, "@").map(({ reference: digest, ...place }) => ({
    ...place,
    digest,
    ...(types.has(digest) && { mediaType: types.get(digest) }),
  }));
}

function split(specs: readonly string[], wanted: ":" | "@") {
  return specs.flatMap((spec) => {
    const [, registry = "", repository = "", separator, reference = ""] = PULL_SPEC.exec(spec) ?? [];
    return separator === wanted ? [{ registry, repository, reference }] : [];
  });
}

function distinct<Spec extends { registry: string; repository: string }>(
  specs: readonly Spec[],
  referenceOf: (spec: Spec) => string,
): Spec[] {
  const keys = specs.map((spec) => `${spec.registry}/${spec.repository} ${referenceOf(spec)}`);
  return specs.filter((_, index) => keys.indexOf(keys[index] ?? "") === index);
}

function rank(mediaType = ""): number {
  const index = PREFERRED_TYPES.indexOf(mediaType);
  return index < 0 ? PREFERRED_TYPES.length : index;
}
