import pMap from "p-map";
import type { Registries } from "../../clients/oci/registries.js";
import type { ImageRepository } from "../../clients/oci/repository.js";
import { QuayApi } from "../../clients/quay/api.js";
import { attachmentTag } from "../../formats/oci/manifest.js";
import { compareText } from "../../task/collections.js";
import type { Task } from "../../task/task.js";

declare module "../../task/hooks.js" {
  interface HookArguments {
    quay_images_untagged: { readonly untag_refs: readonly string[]; readonly lost_refs: readonly string[] };
  }
}

const AT_ONCE = 8;

/** Each tag with its digest, and then those of its entries. */
export type TagMap = ReadonlyMap<string, readonly string[]>;

/** What removing some tags from one repository comes to. */
export interface Untagging {
  /** With its host. */
  readonly path: string;
  readonly asked: readonly string[];
  /** Those of them that exist, and then the tags of the lost images' signatures and attestations. */
  readonly tags: readonly string[];
  /** The digests that no tag reaches afterwards. */
  readonly lost: readonly string[];
}

export async function mapTags(repository: ImageRepository): Promise<TagMap> {
  const look = async (tag: string): Promise<[string, string[]][]> => {
    const manifest = await repository.manifest(tag);
    return manifest ? [[tag, [manifest, ...manifest.children].map(({ digest }) => digest)]] : [];
  };
  return new Map((await pMap(await repository.tags(), look, { concurrency: AT_ONCE })).flat());
}

export function planUntagging(path: string, map: TagMap, asked: readonly string[]): Untagging {
  const tags = new Set(asked.filter((tag) => map.has(tag)));
  const reached = new Set([...map].flatMap(([tag, digests]) => (tags.has(tag) ? [] : digests)));
  const lost = [...new Set([...tags].flatMap((tag) => map.get(tag) ?? []))].filter(
    (digest) => !reached.has(digest),
  );
  const attached = lost.flatMap((digest) =>
    ([undefined, "sig", "att", "sbom"] as const).map((suffix) => attachmentTag(digest, suffix)),
  );
  // An attestation or an SBOM can be signed in its turn.
  const signatures = attached
    .flatMap((tag) => map.get(tag)?.slice(0, 1) ?? [])
    .map((digest) => attachmentTag(digest, "sig"));
  for (const tag of [...attached, ...signatures]) if (map.has(tag)) tags.add(tag);
  return { path, asked, tags: [...tags], lost };
}

export function lostReferences(untaggings: readonly Untagging[]): string[] {
  return untaggings.flatMap(({ path, lost }) => lost.map((digest) => `${path}@${digest}`)).sort(compareText);
}

/** By Quay's own API. Its 404 may also mean that there is no such API, so the registry then has the last word. */
export async function removeTag(
  registries: Registries,
  host: string,
  repository: string,
  tag: string,
): Promise<void> {
  if (await new QuayApi(registries, host).deleteTag(repository, tag)) return;
  await registries.repository(host, repository).untag(tag);
}

/** Removes the tags in their order, so that no image keeps a tag and loses its signatures. */
export async function carryOutUntaggings<One extends Untagging>(
  task: Task,
  untaggings: readonly One[],
  remove: (one: One, tag: string) => Promise<unknown>,
): Promise<void> {
  for (const one of untaggings) {
    for (const tag of one.tags) {
      task.throwIfCancelled();
      await remove(one, tag);
      task.log.info(`Removed ${one.path}:${tag}`);
    }
  }
  await task.hooks.call("quay_images_untagged", {
    untag_refs: untaggings
      .flatMap(({ path, asked }) => asked.map((tag) => `${path}:${tag}`))
      .sort(compareText),
    lost_refs: lostReferences(untaggings),
  });
}
