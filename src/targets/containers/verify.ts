import pMap from "p-map";
import { readImage } from "../../clients/oci/read-image.js";
import type { ImageRepository } from "../../clients/oci/repository.js";
import { blobsOf } from "../../formats/oci/manifest.js";
import type { Mismatch, TargetPlan } from "../../release/target.js";
import { messageOf } from "../../task/errors.js";
import { claimOf, isAttachmentTag, NOT_YET_KNOWN, signatureChange, tagOf } from "./changes.js";
import { AT_ONCE } from "./items.js";
import { lackedBy } from "./lists.js";
import type { SimpleSigning, Site } from "./seams.js";
import { sortClaims } from "./signatures.js";
import type { Staged } from "./staged.js";

/** Reads tags, lists and signatures back. `content` also covers what was in place, and hashes every blob. */
export async function verifyContainers(
  site: Site,
  signing: SimpleSigning,
  plan: TargetPlan,
  depth: "indexes" | "content",
): Promise<Mismatch[]> {
  const found: Mismatch[] = [];
  const kept = (depth === "content" ? (plan.kept ?? []) : []).flatMap(({ destination, values }) =>
    values.map(([key, after]) => ({ destination, key, after })),
  );
  const wanted = [...plan.changes, ...kept].filter(({ after }) => after !== null && after !== NOT_YET_KNOWN);
  const hashed = new Set<string>();

  const checkManifest = async ({ destination, key, after }: (typeof wanted)[number]): Promise<void> => {
    const repository = site.repository(destination);
    const tag = tagOf({ key });
    const name = tag === undefined ? `${destination}@${after}` : `${destination}:${tag}`;
    const digest = await repository.digestOf(tag ?? String(after));
    // A list of signatures may have grown since.
    const isSame = digest === after || (digest !== undefined && isAttachmentTag(tag ?? ""));
    const fault = isSame
      ? depth === "content" && (await faultIn(repository, String(digest), hashed))
      : digest
        ? `points at ${digest}`
        : "is not there";
    if (fault) found.push({ destination, name, message: fault });
  };
  await pMap(
    wanted.filter((one) => !claimOf(one)),
    checkManifest,
    { concurrency: AT_ONCE },
  );

  const { additions = [] } = (plan.data ?? {}) as Partial<Staged>;
  const dropped = new Set(additions.flatMap(({ drops }) => drops));
  const checkList = async ({ repository, tag, entries }: Staged["additions"][number]): Promise<void> => {
    const lacking = lackedBy(await site.repository(repository).manifest(tag), entries).filter(
      ({ digest }) => !dropped.has(digest),
    );
    if (lacking.length > 0)
      found.push({
        destination: repository,
        name: `${repository}:${tag}`,
        message: `lacks ${lacking[0]?.digest}`,
      });
  };
  await pMap(additions, checkList, { concurrency: AT_ONCE });

  for (const claim of (
    await sortClaims(
      signing,
      wanted.flatMap((one) => claimOf(one) ?? []),
    )
  ).missing) {
    found.push({
      destination: claim.repository,
      name: `the signature that ${signatureChange(claim, "add").name}`,
      message: "is not there",
    });
  }
  return found;
}

async function faultIn(
  repository: ImageRepository,
  digest: string,
  hashed: Set<string>,
): Promise<string | undefined> {
  try {
    const top = await repository.manifest(digest);
    if (!top) return "is not there";
    for (const blob of (await readImage(repository, top)).manifests.flatMap(blobsOf)) {
      const name = `${repository.label} ${blob.digest}`;
      if (hashed.has(name)) continue;
      await repository.blob(blob, async (chunks) => {
        for await (const _ of chunks);
      });
      hashed.add(name);
    }
    return undefined;
  } catch (error) {
    return `cannot be pulled whole: ${messageOf(error)}`;
  }
}
