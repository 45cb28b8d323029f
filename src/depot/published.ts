import { packageHref } from "../formats/rpm/nevra.js";
import { type Database, inBatches, prefixEnd } from "./database/database.js";
import { listYumRoots } from "./distributors.js";
import type { BlobRef } from "./scratch-file.js";

/** What a consumer can fetch. `path` is the URL's path after `/pulp/`. */
export interface PublishedFile extends BlobRef {
  readonly path: string;
  readonly publishedAt: number;
}

export type DirectoryEntry = { readonly name: string; readonly file?: PublishedFile };

const PAGE_SIZE = 1000;

function selectFiles(db: Database) {
  return db.selectFrom("paths").select(["path", "blob as sha256", "size", "added_at as publishedAt"]);
}

function selectCurrent(db: Database) {
  return selectFiles(db).where("retired_in", "is", null);
}

/** The file at a path, or the one that was there until less than `grace` milliseconds ago. */
export async function findPublished(
  db: Database,
  path: string,
  grace: number,
): Promise<(PublishedFile & { readonly isCurrent: boolean }) | undefined> {
  const row = await selectFiles(db)
    .select(["lingers", "retired_at"])
    .where("path", "=", path)
    .orderBy("added_in", "desc")
    .limit(1)
    .executeTakeFirst();
  if (!row || row.retired_at === null) return row && { ...row, isCurrent: true };
  return row.lingers && row.retired_at + grace > Date.now() ? { ...row, isCurrent: false } : undefined;
}

export async function readPublished(
  db: Database,
  paths: readonly string[],
): Promise<Map<string, PublishedFile>> {
  const rows = await inBatches(paths, (batch) => selectCurrent(db).where("path", "in", batch).execute());
  return new Map(rows.map((row) => [row.path, row]));
}

/** Every file under `root` as it was in one publication, however many follow while this is read. */
export async function* scanPublication(
  db: Database,
  root: string,
  publication: number,
): AsyncGenerator<PublishedFile> {
  for (let last: string | undefined = root; last !== undefined; ) {
    const page: PublishedFile[] = await selectFiles(db)
      .where("path", ">", last)
      .where("path", "<", prefixEnd(root))
      .where("added_in", "<=", publication)
      .where((row) => row.or([row("retired_in", "is", null), row("retired_in", ">", publication)]))
      .orderBy("path")
      .limit(PAGE_SIZE)
      .execute();
    yield* page;
    last = page[PAGE_SIZE - 1]?.path;
  }
}

/** Up to `limit` entries of a directory, starting at the name `from`. A subdirectory's name ends in a slash. */
export async function listDirectory(
  db: Database,
  directory: string,
  from: string,
  limit: number,
): Promise<DirectoryEntry[]> {
  const entries: DirectoryEntry[] = [];
  const pageSize = 100;
  for (let cursor = directory + from; entries.length < limit; ) {
    const page = await selectCurrent(db)
      .where("path", ">=", cursor)
      .where("path", "<", prefixEnd(directory))
      .orderBy("path")
      .limit(pageSize)
      .execute();
    for (const file of page) {
      const rest = file.path.slice(directory.length);
      const name = rest.includes("/") ? rest.slice(0, rest.indexOf("/") + 1) : rest;
      if (entries.at(-1)?.name !== name) entries.push(name === rest ? { name, file } : { name });
      // Jump over a subdirectory instead of reading all that is in it.
      cursor = name === rest ? file.path : prefixEnd(directory + name);
    }
    if (page.length < pageSize) break;
  }
  return entries.slice(0, limit);
}

/** Every published copy of a file, by the part of its `cdn_path` after `/content/origin/`. */
export async function* findByOrigin(db: Database, path: string): AsyncGenerator<PublishedFile> {
  const file = /^files\/sha256\/([0-9a-f]{2})\/(\1[0-9a-f]{62})\/([^/]+)$/.exec(path);
  if (file) {
    const copies = await selectCurrent(db)
      .where("blob", "=", file[2] ?? "")
      .execute();
    return yield* copies.filter((copy) => copy.path.startsWith("isos/") && copy.path.endsWith(`/${file[3]}`));
  }
  const [, name, version, release, keyId, fileName] =
    /^rpms\/([^/]+)\/([^/]+)\/([^/]+)\/([^/]+)\/([^/]+)$/.exec(path) ?? [];
  if (!fileName?.startsWith(`${name}-${version}-${release}.`)) return;
  const paths = (await listYumRoots(db)).map(({ root }) => root + packageHref(fileName));
  for (const copy of (await readPublished(db, paths)).values()) {
    const unit = await db
      .selectFrom("units")
      .select("fields")
      .where("id", "=", copy.sha256)
      .executeTakeFirst();
    const keyIds: string[] = unit ? JSON.parse(unit.fields).key_ids : [];
    if (keyId === (keyIds[0]?.slice(-8) ?? "none")) yield copy;
  }
}
