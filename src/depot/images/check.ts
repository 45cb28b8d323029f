import type { Database } from "../database/database.js";

/** What the embedded registry needs a blob for. */
export async function imagesUsing(db: Database, sha256: string): Promise<string[]> {
  const manifests = await db
    .selectFrom("image_manifests")
    .select(["repository", "digest"])
    .where("blob", "=", sha256)
    .execute();
  const blobs = await db.selectFrom("image_blobs").select("repository").where("blob", "=", sha256).execute();
  return [
    ...manifests.map(({ repository, digest }) => `the image ${repository}@${digest}`),
    ...blobs.map(({ repository }) => `an image of ${repository}`),
  ];
}

/** Tags and manifests that name what their repository does not have. */
export async function imageFaults(db: Database): Promise<string[]> {
  const tags = await db
    .selectFrom("image_tags as t")
    .leftJoin("image_manifests as m", (join) =>
      join.onRef("m.repository", "=", "t.repository").onRef("m.digest", "=", "t.digest"),
    )
    .select(["t.repository", "t.tag"])
    .where("m.digest", "is", null)
    .execute();
  const parts = await db
    .selectFrom("image_parts as p")
    .leftJoin("image_manifests as m", (join) =>
      join.onRef("m.repository", "=", "p.repository").onRef("m.digest", "=", "p.part"),
    )
    .leftJoin("image_blobs as b", (join) =>
      join.onRef("b.repository", "=", "p.repository").onRef("b.digest", "=", "p.part"),
    )
    .select(["p.repository", "p.manifest", "p.part"])
    .where("m.digest", "is", null)
    .where("b.digest", "is", null)
    .execute();
  return [
    ...tags.map(({ repository, tag }) => `${repository}:${tag} has no manifest`),
    ...parts.map(({ repository, manifest, part }) => `${repository}@${manifest} lacks ${part}`),
  ];
}
