import { existsSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { MANIFEST, REPOMD, type TreeKind } from "../../depot/publications.js";
import type { JsonObject } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { userPath } from "../user-path.js";
import { type Changed, publishThrough, specOf } from "./commands.js";
import { findRepository, type RepositoryOptions, withService } from "./with-service.js";

export interface SyncOptions extends RepositoryOptions {
  /** A URL, or a directory. */
  readonly feed?: string;
  /** For a new repository. Default: what the feed looks like. */
  readonly kind?: TreeKind;
  /** Saved with the feed, for later syncs too. */
  readonly importerConfig: JsonObject;
  readonly force?: boolean;
  readonly publish: boolean;
}

export interface Synced extends Changed {
  readonly added: number;
  readonly updated: number;
  readonly removed: number;
}

/** Creates the repository if need be, syncs it and publishes it. */
export function syncRepository(id: string, options: SyncOptions): Promise<Synced> {
  return withService("sync", options, "write", async (service, task) => {
    const feed = options.feed === undefined ? undefined : feedUrl(options.feed, task);
    const importerConfig = { ...options.importerConfig, ...(feed && { feed }) };
    const isNew = feed !== undefined && (await service.list(id)).length === 0;
    if (isNew)
      await service.create(
        specOf(id, { kind: options.kind ?? (await kindOfFeed(feed, task)), importerConfig }),
      );
    const { distributors, feed: saved } = await findRepository(service, id, "To create it, give --feed.");
    if (!feed && !saved) throw new PubhouseError("usage", `${id} has no feed yet. Name one with --feed.`);
    if (!isNew && Object.keys(importerConfig).length > 0) await service.configureImporter(id, importerConfig);

    const result = await service.sync(id, options.force ? { force_full: true } : {}).catch(async (error) => {
      task.ignoreCancellation();
      // A mistyped feed should leave nothing behind. What a sync has fetched is kept, for the next to go on from.
      if (isNew && Object.keys((await findRepository(service, id)).counts).length === 0)
        await service.delete(id);
      throw error;
    });
    const [added = 0, updated = 0, removed = 0] = [
      result.added_count,
      result.updated_count,
      result.removed_count,
    ].map((count) => Math.abs(Number(count ?? 0)));
    const after = await publishThrough(service, id, options.publish ? distributors : []);
    // A server's own auto-publish may have been first.
    const published =
      after.published || (options.publish && after.trees.length > 0 && added + updated + removed > 0);
    return {
      ...after,
      published,
      added,
      updated,
      removed,
    };
  });
}

export function feedUrl(given: string, { cwd, env }: Task): string {
  return /^[a-z][\w+.-]+:/i.test(given) ? given : pathToFileURL(`${userPath(given, cwd, env)}/`).href;
}

/** A file repository has a manifest and no repomd.xml. In any doubt it is yum, whose sync says what is wrong. */
async function kindOfFeed(feed: string, task: Task): Promise<TreeKind> {
  const base = URL.parse(feed);
  if (!base) return "yum";
  if (base.pathname.endsWith(`/${MANIFEST}`)) return "file";
  const at = (path: string): URL =>
    Object.assign(new URL(base), { pathname: base.pathname.replace(/\/?$/, `/${path}`) });
  if (base.protocol === "file:")
    return !base.host && existsSync(fileURLToPath(at(MANIFEST))) && !existsSync(fileURLToPath(at(REPOMD)))
      ? "file"
      : "yum";

  const { HttpClient } = await import("../../clients/http/http-client.js");
  const http = new HttpClient({ env: task.env, timeout: 10_000 });
  const exists = (path: string): Promise<boolean> =>
    http
      .request({ method: "HEAD", url: at(path), attempts: 1, signal: task.signal }, async () => true)
      .catch(() => false);
  try {
    return !(await exists(REPOMD)) && (await exists(MANIFEST)) ? "file" : "yum";
  } finally {
    await http.close();
  }
}
