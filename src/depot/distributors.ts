import { type JsonObject, parseJson, stringifyJson } from "../formats/json.js";
import { missingResource } from "../formats/pulp/errors.js";
import { parentsOf } from "../formats/relative-path.js";
import { type Database, inBatches, nextNumber, prefixEnd } from "./database/database.js";
import { type Publication, readPublication, type TreeKind, treeRoot } from "./publications.js";

/** What a yum or iso distributor has published. */
export interface Tree {
  readonly repository: string;
  readonly distributor: string;
  readonly kind: TreeKind;
  /** The tree's path under `/pulp/`, ending in a slash. */
  readonly root: string;
  readonly publication: Publication;
  /** Members have changed since. */
  readonly isBehind: boolean;
}

export interface DistributorSpec {
  readonly repository: string;
  readonly id: string;
  readonly type: string;
  readonly config: JsonObject;
  readonly autoPublish: boolean;
  readonly isImplicit?: boolean;
}

export interface Distributor extends DistributorSpec {
  readonly updatedAt: number;
  readonly lastPublish: number | null;
  readonly publishedVersion: number | null;
  readonly publishedOverride: string | null;
  readonly tree: Tree | undefined;
}

export const DISTRIBUTOR_OF_KIND = { yum: "yum_distributor", file: "iso_distributor" } as const;

/** Undefined for a type that publishes elsewhere. */
export function treeKindOfType(type: string): TreeKind | undefined {
  return type === DISTRIBUTOR_OF_KIND.yum ? "yum" : type === DISTRIBUTOR_OF_KIND.file ? "file" : undefined;
}

/** The distributor that a push publishes through. */
export function mainDistributor(all: readonly Distributor[], kind: TreeKind): Distributor | undefined {
  const fitting = all.filter(({ type }) => type === DISTRIBUTOR_OF_KIND[kind]);
  return fitting.find(({ id, type }) => id === type) ?? fitting[0];
}

/** The distributor that a push makes where a repository has none. */
export function implicitDistributor(repository: string, kind: TreeKind): DistributorSpec {
  const type = DISTRIBUTOR_OF_KIND[kind];
  const schemes = kind === "yum" ? { http: true, https: true } : { serve_http: true, serve_https: true };
  return {
    repository,
    id: type,
    type,
    config: { relative_url: repository, ...schemes },
    autoPublish: true,
    isImplicit: true,
  };
}

export function configuredRoot(kind: TreeKind, repository: string, { relative_url }: JsonObject): string {
  const segments = String(relative_url ?? "")
    .split("/")
    .filter(Boolean);
  return treeRoot(kind, segments.join("/") || repository);
}

/** By repository, and then in the order in which they were added. Without `repositories`, all. */
export async function readDistributors(
  db: Database,
  repositories?: readonly string[],
): Promise<Distributor[]> {
  const query = db
    .selectFrom("distributors")
    .leftJoin("publications", "publications.id", "distributors.publication")
    .selectAll("distributors")
    .select(["publications.created_at", "publications.contents"])
    .select(({ selectFrom }) =>
      selectFrom("unpublished")
        .select("key")
        .whereRef("unpublished.repository", "=", "distributors.repository")
        .whereRef("unpublished.distributor", "=", "distributors.id")
        .limit(1)
        .as("waiting"),
    )
    .orderBy("distributors.repository")
    .orderBy("position");
  const rows = repositories
    ? await inBatches(repositories, (batch) => query.where("distributors.repository", "in", batch).execute())
    : await query.execute();
  return rows.map(({ repository, id, type, root, publication, created_at, contents, ...row }) => {
    const kind = treeKindOfType(type);
    const isPublished =
      kind && root !== null && publication !== null && created_at !== null && contents !== null;
    return {
      repository,
      id,
      type,
      config: parseJson(row.config) as JsonObject,
      autoPublish: row.auto_publish === 1,
      isImplicit: row.implicit === 1,
      updatedAt: row.updated_at,
      lastPublish: row.last_publish,
      publishedVersion: row.published_version,
      publishedOverride: row.published_override,
      tree: isPublished
        ? {
            repository,
            distributor: id,
            kind,
            root,
            publication: readPublication({ id: publication, created_at, contents }),
            isBehind: row.waiting !== null,
          }
        : undefined,
    };
  });
}

export async function requireDistributor(db: Database, repository: string, id: string): Promise<Distributor> {
  const found = (await readDistributors(db, [repository])).find((one) => one.id === id);
  if (!found) throw missingResource({ repository, distributor: id });
  return found;
}

export async function listYumRoots(db: Database): Promise<{ repository: string; root: string }[]> {
  return db
    .selectFrom("distributors")
    .select(["repository", "root"])
    .where("root", ">=", "repos/")
    .where("root", "<", prefixEnd("repos/"))
    .$narrowType<{ root: string }>()
    .execute();
}

export async function insertDistributor(tx: Database, spec: DistributorSpec, now: number): Promise<void> {
  const { repository, id, type, config } = spec;
  const kind = treeKindOfType(type);
  await tx
    .insertInto("distributors")
    .values({
      repository,
      id,
      type,
      position: await nextNumber(tx, "distributor"),
      implicit: Number(spec.isImplicit ?? false),
      config: stringifyJson(config),
      auto_publish: Number(spec.autoPublish),
      claimed_root: kind ? configuredRoot(kind, repository, config) : null,
      updated_at: now,
    })
    .execute();
}

/** Its tree must have been withdrawn. */
export async function deleteDistributorRows(tx: Database, repository: string, id: string): Promise<void> {
  for (const table of ["history", "schedules"] as const) {
    await tx.deleteFrom(table).where("repository", "=", repository).where("distributor", "=", id).execute();
  }
  await tx.deleteFrom("distributors").where("repository", "=", repository).where("id", "=", id).execute();
}

/** The distributors whose configured or published root is `root`, or lies above or below it. */
export function findOverlapping(
  db: Database,
  column: "claimed_root" | "root",
  root: string,
): Promise<{ repository: string; id: string; root: string }[]> {
  return db
    .selectFrom("distributors")
    .select(["repository", "id", `${column} as root`])
    .where(({ or, and, eb }) =>
      or([
        eb(
          column,
          "in",
          parentsOf(root).map((parent) => `${parent}/`),
        ),
        and([eb(column, ">", root), eb(column, "<", prefixEnd(root))]),
      ]),
    )
    .$narrowType<{ root: string }>()
    .execute();
}

/** Why a repository cannot have this root, if another has it, or one above or below it. */
export async function rootConflict(
  db: Database,
  column: "claimed_root" | "root",
  repository: string,
  root: string,
): Promise<string | undefined> {
  const rival = (await findOverlapping(db, column, root)).find((other) => other.repository !== repository);
  const relative = (path: string): string => path.slice(path.indexOf("/") + 1, -1);
  return (
    rival &&
    `Relative URL [${relative(root)}] for repository [${repository}] conflicts with existing relative URL ` +
      `[${relative(rival.root)}] for repository [${rival.repository}].`
  );
}

/** Trees come before the distributors that send them on. An export makes ISO images, and waits to be asked. */
export function publishOrder(
  distributors: readonly { readonly id: string; readonly type: string }[],
): string[] {
  const wanted = distributors.filter(({ type }) => type !== "export_distributor");
  return wanted
    .toSorted((a, b) => Number(!treeKindOfType(a.type)) - Number(!treeKindOfType(b.type)))
    .map(({ id }) => id);
}
