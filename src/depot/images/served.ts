import { groupBy } from "../../task/collections.js";
import { type Database, inBatches } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import type { Page } from "./records.js";

/**
 * Whether the public may have a manifest or a blob: only if a tag reaches it, or did so within `grace`
 * milliseconds. A release may be under embargo until its commit.
 */
export async function isServed(
  db: Database,
  repository: string,
  digest: string,
  grace: number,
): Promise<boolean> {
  const cutoff = Date.now() - grace;
  const seen = new Set([digest]);
  for (let level = [digest]; level.length > 0; ) {
    const manifests = await inBatches(level, (batch) =>
      db
        .selectFrom("image_manifests as m")
        .leftJoin("image_tags as t", (join) =>
          join.onRef("t.repository", "=", "m.repository").onRef("t.digest", "=", "m.digest"),
        )
        .select(["m.subject", "m.untagged_at", "t.tag"])
        .where("m.repository", "=", repository)
        .where("m.digest", "in", batch)
        .execute(),
    );
    if (
      manifests.some(({ tag, untagged_at }) => tag !== null || (untagged_at !== null && untagged_at > cutoff))
    )
      return true;
    const owners = await inBatches(level, (batch) =>
      db
        .selectFrom("image_parts")
        .select("manifest")
        .where("part", "in", batch)
        .where("repository", "=", repository)
        .execute(),
    );
    const above = [
      ...owners.map(({ manifest }) => manifest),
      ...manifests.flatMap(({ subject }) => subject ?? []),
    ];
    level = [...new Set(above)].filter((one) => !seen.has(one));
    for (const one of level) seen.add(one);
  }
  return false;
}

/** The repositories that have a tag. */
export async function listImageRepositories(db: Database, { after = "", limit }: Page): Promise<string[]> {
  const query = db
    .selectFrom("image_tags")
    .select("repository")
    .distinct()
    .where("repository", ">", after)
    .orderBy("repository");
  return (await (limit === undefined ? query : query.limit(limit)).execute()).map(
    ({ repository }) => repository,
  );
}

export interface ImageSummary {
  readonly repository: string;
  readonly tags: number;
  /** `latest`, or else the tag that moved last. */
  readonly tag: string;
  readonly movedAt: number;
}

/** Under these, signatures and attestations are kept. */
const COMPANION_TAG = `sha___-${"_".repeat(64)}%`;

export type ImageTag = Schema["image_tags"];

/** The newest first. */
export function listImageTags(
  db: Database,
  repository: string,
  skip: number,
  limit: number,
): Promise<ImageTag[]> {
  const tags = db
    .selectFrom("image_tags")
    .selectAll()
    .where("repository", "=", repository)
    .where("tag", "not like", COMPANION_TAG);
  return tags.orderBy("moved_at", "desc").orderBy("tag").offset(skip).limit(limit).execute();
}

export async function summarizeImages(db: Database): Promise<ImageSummary[]> {
  const rows = await db
    .selectFrom("image_tags")
    .select(["repository", "tag", "moved_at"])
    .where("tag", "not like", COMPANION_TAG)
    .orderBy("repository")
    .orderBy("moved_at", "desc")
    .execute();
  return [...groupBy(rows, ({ repository }) => repository)].map(([repository, own]) => {
    const newest = own[0] as (typeof rows)[number];
    const tag = own.some((row) => row.tag === "latest") ? "latest" : newest.tag;
    return { repository, tags: own.length, tag, movedAt: newest.moved_at };
  });
}
