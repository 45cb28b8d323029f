import { stat } from "node:fs/promises";
import { type JsonObject, objectAt } from "../../formats/json.js";
import { batches } from "../../task/collections.js";
import { unreadable } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { statusOf } from "../http/http-error.js";
import type { Abortable, PulpConnection } from "./connection.js";
import { piecesOf } from "./content.js";
import { pathOf } from "./paths.js";

// A pubhouse takes many units in one call. Any other server, or a login without that right, gets them singly.

export interface PackageUpload {
  readonly repository: string;
  readonly path: string;
  readonly userMetadata?: JsonObject;
}

type Sized = PackageUpload & { readonly size: number };

const BATCH = { packages: 250, bytes: 64 * 2 ** 20 };
// Each upload waits for a task, so more are under way than the connection sends at once.
const UNDER_WAY = 32;

export async function uploadPackages(
  connection: PulpConnection,
  packages: readonly PackageUpload[],
  options: Abortable & { readonly onUploaded?: (count: number) => void },
): Promise<void> {
  const isBulk = packages.length > 1 && (await connection.isPubhouse(options));
  const singles = isBulk ? [] : [...packages];
  await settleAll(isBulk ? await intoBatches(packages) : [], 3, async (batch) => {
    const described = batch.map(({ repository, size, userMetadata }) => ({
      repo_id: repository,
      size,
      pulp_user_metadata: userMetadata,
    }));
    const send = (): Promise<unknown> =>
      connection.importThrough("content/actions/import_packages/", joined(batch), options, () => ({
        packages: described,
      }));
    if (batch.length > 1 && (await isTaken(send()))) options.onUploaded?.(batch.length);
    else singles.push(...batch);
  });
  await settleAll(singles, UNDER_WAY, async ({ repository, path, userMetadata }) => {
    const unit = { typeId: "rpm", key: {}, metadata: { pulp_user_metadata: userMetadata } };
    await connection.upload(repository, unit, path, options);
    options.onUploaded?.(1);
  });
}

/** Copies from up to 1,000 repositories in one task. Tells whether the server took that. */
export async function copyTogether(
  connection: PulpConnection,
  repository: string,
  copies: readonly { readonly source_repo_id: string; readonly criteria: JsonObject }[],
  { signal }: Abortable,
): Promise<boolean> {
  if (copies.length < 2 || !(await connection.isPubhouse({ signal }))) return false;
  const path = pathOf("repositories", repository, "actions", "associate_many");
  return isTaken(connection.task("POST", path, { body: { copies }, signal }));
}

/** Sets these keys of the units' user metadata, and keeps the others. */
export async function mergeUserMetadata(
  connection: PulpConnection,
  type: string,
  ids: readonly string[],
  values: JsonObject,
  { signal }: Abortable,
): Promise<void> {
  const isBulk = ids.length > 1 && (await connection.isPubhouse({ signal }));
  for (const batch of batches(ids, 1000)) {
    const bulkPath = pathOf("content", "units", type, "actions", "merge_user_metadata");
    const body = { unit_ids: batch, values };
    if (isBulk && (await isTaken(connection.call("POST", bulkPath, { body, signal })))) continue;
    await settleAll(batch, UNDER_WAY, async (id) => {
      // The PUT replaces the whole object, in which other tools may keep keys of their own.
      const path = pathOf("content", "units", type, id, "pulp_user_metadata");
      const current = await connection.call("GET", path, { signal });
      await connection.call("PUT", path, { body: { ...objectAt(current), ...values }, signal });
    });
  }
}

async function isTaken(call: Promise<unknown>): Promise<boolean> {
  try {
    await call;
    return true;
  } catch (error) {
    if ([401, 403, 404].includes(statusOf(error) ?? 0)) return false;
    throw error;
  }
}

async function intoBatches(packages: readonly PackageUpload[]): Promise<Sized[][]> {
  const groups: Sized[][] = [];
  let bytes = 0;
  for (const one of packages) {
    const { size } = await stat(one.path).catch((error) => Promise.reject(unreadable(one.path, error)));
    const group = groups.at(-1);
    const fits = group && group.length < BATCH.packages && bytes + size <= BATCH.bytes;
    if (fits) group.push({ ...one, size });
    else groups.push([{ ...one, size }]);
    bytes = fits ? bytes + size : size;
  }
  return groups;
}

async function* joined(packages: readonly Sized[]): AsyncGenerator<Uint8Array> {
  for (const { path } of packages) yield* piecesOf(path);
}
