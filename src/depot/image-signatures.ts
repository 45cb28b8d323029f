import { parseReference } from "../formats/oci/reference.js";
import { type Database, inBatches, insertRows, nextNumber } from "./database/database.js";

/** containers/image gives up on a lookaside once it has read 128. */
export const MAX_LOOKASIDE_SIGNATURES = 127;

/** An OpenPGP signature that `reference` stands for `digest`. `key` is a fingerprint, and `data` is in base64. */
export interface ImageSignature {
  readonly repository: string;
  readonly digest: string;
  readonly reference: string;
  readonly key: string;
  readonly data: string;
}

/** Keeps the old signature where there is one for the same claim. */
export async function addImageSignatures(
  db: Database,
  signatures: readonly (ImageSignature & { readonly signedAt: number })[],
): Promise<void> {
  await db.transaction().execute(async (tx) => {
    const batch = await nextNumber(tx, "image-signatures");
    const rows = signatures.map(({ repository, digest, reference, key, data, signedAt }) => ({
      repository,
      digest,
      reference,
      fingerprint: key,
      registry: reference.slice(0, reference.lastIndexOf(`/${repository}:`)),
      path: parseReference(reference).repository,
      data,
      signed_at: signedAt,
      batch,
    }));
    await insertRows(tx, "image_signatures", rows, "keep-old");
  });
}

export async function removeImageSignatures(
  db: Database,
  claims: readonly Omit<ImageSignature, "data">[],
): Promise<void> {
  await db.transaction().execute(async (tx) => {
    for (const { repository, digest, reference, key } of claims) {
      await tx
        .deleteFrom("image_signatures")
        .where((row) => row.and({ repository, digest, reference, fingerprint: key }))
        .execute();
    }
  });
}

export function listImageSignatures(
  db: Database,
  repository: string,
  digests: readonly string[],
): Promise<ImageSignature[]> {
  return inBatches(digests, (batch) =>
    db
      .selectFrom("image_signatures")
      .select(["repository", "digest", "reference", "fingerprint as key", "data"])
      .where("repository", "=", repository)
      .where("digest", "in", batch)
      .execute(),
  );
}

/** The fingerprint of the key that last signed for the repository at one of these public registries. */
export async function latestImageKey(
  db: Database,
  repository: string,
  registries: readonly string[],
): Promise<string | undefined> {
  const row = await db
    .selectFrom("image_signatures")
    .select("fingerprint")
    .where("repository", "=", repository)
    .where("registry", "in", registries)
    .orderBy("signed_at", "desc")
    .orderBy("batch", "desc")
    .limit(1)
    .executeTakeFirst();
  return row?.fingerprint;
}

/**
 * The signed messages for a digest, by the path of their public reference or by their repository. The newest
 * come first: those are the ones to keep within a limit, and one that is added hides none from a reader.
 */
export async function signedMessages(
  db: Database,
  by: "path" | "repository",
  name: string,
  digest: string,
): Promise<Buffer[]> {
  const query = db
    .selectFrom("image_signatures")
    .select("data")
    .where(by, "=", name)
    .where("digest", "=", digest)
    .orderBy("signed_at", "desc")
    .orderBy("batch", "desc")
    .orderBy("reference")
    .orderBy("fingerprint");
  const rows = await (by === "path" ? query.limit(MAX_LOOKASIDE_SIGNATURES) : query).execute();
  return rows.map(({ data }) => Buffer.from(data, "base64"));
}

/** Every file of the lookaside, by its path. */
export async function* scanLookaside(db: Database): AsyncGenerator<[path: string, content: Buffer]> {
  const signed = await db.selectFrom("image_signatures").select(["path", "digest"]).distinct().execute();
  for (const { path, digest } of signed) {
    for (const [index, message] of (await signedMessages(db, "path", path, digest)).entries())
      yield [`${path}@${digest.replace(":", "=")}/signature-${index + 1}`, message];
  }
}
