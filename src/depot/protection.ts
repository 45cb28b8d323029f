import { type JsonObject, parseJson } from "../formats/json.js";
import { MAX_PATH_BYTES, parentsOf } from "../formats/relative-path.js";
import { type Database, prefixEnd } from "./database/database.js";
import { DISTRIBUTOR_OF_KIND, type DistributorSpec } from "./distributors.js";
import { isSet } from "./plugins/is-set.js";

/** Who may fetch a protected tree: an account that may read the repository, or a client of `authorities`. */
export interface Protection {
  readonly repository: string;
  /** PEM. Empty if there are none. */
  readonly authorities: string;
}

type Settings = Pick<DistributorSpec, "repository" | "type" | "config"> & {
  readonly publishedOverride?: string | null;
};

/** Undefined if the distributor's tree is open. A publish's overrides can protect a tree, but never open one. */
export function protectionOf({
  repository,
  type,
  config,
  publishedOverride,
}: Settings): Protection | undefined {
  const layers = [config, parseJson(publishedOverride ?? "{}") as JsonObject];
  const isYum = type === DISTRIBUTOR_OF_KIND.yum;
  const authorities = layers
    .flatMap((layer) => (isYum ? layer.auth_ca : layer.ssl_auth_ca_cert) || [])
    .join("\n");
  const isFlagged = isYum && layers.some((layer) => layer.protected && isSet(layer.protected));
  return authorities !== "" || isFlagged ? { repository, authorities } : undefined;
}

/** The protection of the tree that a path under `/pulp/` lies in. */
export async function protectionAt(db: Database, path: string): Promise<Protection | undefined> {
  const above = parentsOf(path.slice(0, "repos//".length + MAX_PATH_BYTES)).slice(1);
  if (above.length === 0) return undefined;
  const roots = above.map((parent) => `${parent}/`);
  const rows = await selectSettings(db)
    .where(({ or, eb }) => or([eb("root", "in", roots), eb("claimed_root", "in", roots)]))
    .execute();
  const published = rows.filter(({ root }) => root !== null && path.startsWith(root));
  // A withdrawn tree has no root, but its files may linger.
  return (published.length > 0 ? published : rows).map(protectionOfRow).find(Boolean);
}

/** The root of each published tree below a directory, with its protection if it has one. */
export async function listProtections(
  db: Database,
  directory: string,
): Promise<Map<string, Protection | undefined>> {
  const rows = await selectSettings(db)
    .where("root", ">", directory)
    .$if(directory !== "", (query) => query.where("root", "<", prefixEnd(directory)))
    .$narrowType<{ root: string }>()
    .execute();
  return new Map(rows.map((row) => [row.root, protectionOfRow(row)]));
}

function selectSettings(db: Database) {
  return db
    .selectFrom("distributors")
    .select(["repository", "type", "root", "config", "published_override as publishedOverride"]);
}

function protectionOfRow(
  row: Omit<Settings, "config"> & { readonly config: string },
): Protection | undefined {
  return protectionOf({ ...row, config: parseJson(row.config) as JsonObject });
}
