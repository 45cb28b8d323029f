import { uploadPackages } from "../../../clients/pulp/bulk.js";
import { YumRepository } from "../../../clients/pulp/models/repository-kinds.js";
import { packageCdnPath } from "../../../formats/cdn-path.js";
import { parseBoolean } from "../../../formats/text/boolean.js";
import type { PushItem } from "../../../sources/push-item.js";
import { InputError } from "../../../task/errors.js";
import type { Task } from "../../../task/task.js";
import { findRepositories } from "../publishing.js";
import type { PulpTask } from "../pulp-task.js";
import { findPackages, isInSomeRepository, type Units } from "./units.js";

export function isUploadRepository(id: string): boolean {
  return /^all-(rpm|erratum)-content/.test(id);
}

function packageRepository({ sha256sum = "" }: PushItem): string {
  return `all-rpm-content-${sha256sum.slice(0, 2)}`;
}

export function advisoryRepository({ name }: PushItem, units: readonly string[], { log }: Task): string {
  if (units.includes("all-rpm-content")) return "all-rpm-content";
  const year = /^RH.A-([28]0(?:1[4-9]|[23]\d|40))/i.exec(name)?.[1];
  if (year === undefined)
    log.warning(`${name} names no year that has a repository, so it goes to all-erratum-content-0000`);
  return `all-erratum-content-${year ?? "0000"}`;
}

/** The packages that are in no repository, each once. */
export function packagesToUpload(items: readonly PushItem[], unitOf: Units): PushItem[] {
  const absent = items.filter((item) => item.type === "rpm" && !isInSomeRepository(unitOf(item)));
  return [...new Map(absent.map((item) => [item.sha256sum, item])).values()];
}

export async function requireForPush(run: PulpTask, ids: readonly string[]): Promise<void> {
  const known = new Set((await findRepositories(run, ids)).map(({ id }) => id));
  const missing = [...new Set(ids)].filter((id) => !known.has(id)).sort();
  if (missing.length === 0) return;
  const cure = missing.some(isUploadRepository)
    ? "`pubhouse serve --pubtools` makes those for uploads."
    : undefined;
  throw new InputError({ message: `Requested repo(s) don't exist: ${missing.join(", ")}.`, cure });
}

/** No consumer sees these repositories, so a rollback leaves the packages there, as a pre-push does. */
export async function fillUploadRepositories(run: PulpTask, packages: readonly PushItem[]): Promise<void> {
  const { client, connection, task, options } = run;
  const ids = [...new Set(packages.map(packageRepository))];
  if (options.openFake)
    for (const id of ids) await client.createRepository(new YumRepository({ id, distributors: [] }), task);
  await requireForPush(run, ids);
  const uploads = packages.map((item) => ({
    repository: packageRepository(item),
    path: item.src ?? "",
    userMetadata: { cdn_path: packageCdnPath(item.name, item.signingKey) },
  }));
  await uploadPackages(connection, uploads, task);
}

/** Two packages with one `cdn_path` would hide each other on a CDN. Sites choose whether that is fatal. */
export async function refuseDuplicates(
  run: PulpTask,
  items: readonly PushItem[],
  unitOf: Units,
): Promise<void> {
  const allowed = run.task.env.PUBTOOLS_PULP_ALLOW_DUPLICATE_UNITS ?? "true";
  if (parseBoolean(allowed) || allowed.toLowerCase() === "y") return;
  const isPlaced = (item: PushItem): boolean => {
    const holders = unitOf(item)?.repositoryMemberships ?? [];
    return holders.length > 0 && item.dest.every((id) => holders.includes(id));
  };
  const due = items.filter((item) => item.type === "rpm" && !isPlaced(item));
  const namesakes = await findPackages(
    run,
    "filename",
    due.map(({ name }) => name),
  );
  const problems = due.flatMap(({ name, signingKey, sha256sum, src: file }) => {
    const cdnPath = packageCdnPath(name, signingKey);
    const other = namesakes.find((unit) => unit.cdnPath === cdnPath && unit.sha256sum !== sha256sum);
    return other
      ? { file, message: `Pulp has another package at ${cdnPath}, with the SHA-256 ${other.sha256sum}.` }
      : [];
  });
  if (problems.length > 0) throw new InputError(problems);
}
