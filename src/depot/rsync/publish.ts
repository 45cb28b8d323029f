import { cp } from "node:fs/promises";
import { posix } from "node:path";
import { rsync } from "../../clients/rsync/rsync.js";
import type { JsonObject } from "../../formats/json.js";
import { uncoded } from "../../formats/pulp/errors.js";
import type { ActionContext } from "../actions/action.js";
import type { Database } from "../database/database.js";
import {
  configuredRoot,
  type Distributor,
  mainDistributor,
  readDistributors,
  type Tree,
} from "../distributors.js";
import { type RsyncConfig, readRsyncConfig } from "../plugins/distributor-config.js";
import { isPublished, markPublished, markSkipped } from "../publish/mark-published.js";
import { scanPublication } from "../published.js";
import { findDeferred } from "../sync/deferred.js";
import { layOut } from "./lay-out.js";
import { permittedArguments, permittedRemote } from "./permitted.js";

/** Sends what the predistributor has published. Gives the history entry. */
export async function publishByRsync(
  context: ActionContext,
  distributor: Distributor,
  override: JsonObject,
): Promise<JsonObject> {
  const { db } = context.home;
  const startedAt = Date.now();
  const config = readRsyncConfig(distributor.config, override);
  const tree = await treeToSend(db, distributor, config);
  const inputs = { version: tree?.publication.id ?? 0, override };
  if (!tree && (config.remote || config.predistributor_id)) {
    return markSkipped(db, distributor, inputs, "The predistributor has not published yet.");
  }
  if (!config.force_full && isPublished(distributor, inputs)) return markSkipped(db, distributor, inputs);

  if (tree && config.remote) await send(context, tree, config, config.remote);
  const summary = { rsync: config.remote ? "FINISHED" : "SKIPPED" };
  return db
    .transaction()
    .execute((tx) =>
      markPublished(tx, distributor, inputs, { result: "success", startedAt, summary, details: {} }),
    );
}

async function treeToSend(
  db: Database,
  { repository, type }: Distributor,
  { predistributor_id, remote }: RsyncConfig,
): Promise<Tree | undefined> {
  const all = await readDistributors(db, [repository]);
  if (predistributor_id === undefined)
    return mainDistributor(all, type.startsWith("iso") ? "file" : "yum")?.tree;
  const named = all.find(({ id }) => id === predistributor_id);
  if (!named && remote)
    throw uncoded(400, `${repository} has no distributor ${predistributor_id} to be the predistributor.`);
  return named?.tree;
}

async function send(
  context: ActionContext,
  tree: Tree,
  config: RsyncConfig,
  remote: NonNullable<RsyncConfig["remote"]>,
): Promise<void> {
  const { destination, prefix } = permittedRemote(context.settings.rsyncRemotes, remote);
  const extra = permittedArguments(config.rsync_extra_args ?? []);
  const root = config.relative_url ? configuredRoot(tree.kind, tree.repository, config) : tree.root;
  const paths = {
    units: posix.join(prefix, config.remote_units_path || "content/units"),
    tree: posix.join(prefix, root.slice(root.indexOf("/") + 1, -1)),
  };
  if (`${paths.units}/`.startsWith(`${paths.tree}/`)) {
    throw uncoded(
      400,
      `The remote's units would lie inside the repository, at ${paths.units}. Set another remote_units_path.`,
    );
  }
  await downloadDeferred(context, tree);
  const layers = await layOut(context, tree, paths);
  const transfer = (directory: string, path: string, ...options: string[]): Promise<void> =>
    rsync(context.task, directory, path, destination, [...options, ...extra]);

  await transfer(layers.units, paths.units, "--copy-links", config.force_full ? "--checksum" : "--size-only");
  if (config.content_units_only) return;
  await transfer(layers.links, paths.tree, "--links");
  const metadata = config.skip_repodata && tree.kind === "yum" ? [] : [layers.indexes, layers.entries];
  for (const layer of metadata) await transfer(layer, paths.tree, "--checksum");
  if (!config.delete) return;

  for (const layer of metadata) await cp(layer, layers.links, { recursive: true });
  const spared = metadata.length === 0 ? ["--exclude=repodata/"] : [];
  await transfer(
    layers.links,
    paths.tree,
    "--links",
    "--delete",
    "--existing",
    "--ignore-existing",
    ...spared,
  );
}

// A remote cannot fetch on demand.
async function downloadDeferred(context: ActionContext, { root, publication }: Tree): Promise<void> {
  const digests: string[] = [];
  for await (const { sha256 } of scanPublication(context.home.db, root, publication.id)) digests.push(sha256);
  const deferred = await findDeferred(context.home.db, digests);
  if (deferred.size === 0) return;
  const { fetchDeferred } = await import("../sync/fetch-deferred.js");
  await fetchDeferred(context, context.settings, [...deferred]);
}
