import type { Repository } from "../../clients/pulp/models/repository.js";
import { ContainerImageRepository } from "../../clients/pulp/models/repository-kinds.js";
import type { Unit } from "../../clients/pulp/models/units.js";
import type { Release } from "../../release/report.js";
import { SideRepositories } from "../../targets/repositories/pulp/side-repositories.js";
import { compareText } from "../../task/collections.js";
import { type RepositoryEdit, releaseEdits } from "../repositories/edits.js";
import { unmet } from "./errors.js";
import { requireRepositories } from "./publishing.js";
import type { PulpTask } from "./pulp-task.js";

/** How many units there are of each content type. */
export type Counts = Readonly<Record<string, number>>;

/** Makes the edits as one release, which is rolled back if `publish` fails. With no edits, it only publishes. */
export async function releaseAndPublish(
  run: PulpTask,
  title: string,
  edits: readonly RepositoryEdit[],
  publish: () => Promise<void>,
): Promise<Release | undefined> {
  let publishing: Promise<void> | undefined;
  const publishOnce = (): Promise<void> => (publishing ??= publish());
  const release =
    edits.length > 0 ? await releaseEdits(run.engineFor(publishOnce), title, edits, run.settings) : undefined;
  // A release that changes nothing has no commit, but these commands publish all the same.
  if (isDone(release)) await publishOnce();
  return release;
}

/** False where `--skip` has stopped the release before its commit. */
export function isDone(release: Release | undefined): boolean {
  return release === undefined || release.state === "published";
}

export function logRelease({ task }: PulpTask, release: Release | undefined): void {
  if (!release || release.changes.length === 0) return;
  const { id, state } = release;
  task.log.info(
    isDone(release)
      ? `Release ${id} is ${state}. To undo it: pubhouse rollback ${id}`
      : `Release ${id} is ${state}. To finish it: pubhouse resume ${id}`,
  );
}

/** The release's id stands where the original names Pulp's tasks. */
export function logCounts(
  { task: { log } }: PulpTask,
  repository: string,
  verb: "removed" | "copied",
  counts: Counts,
  release: Release | undefined,
): void {
  const parts = Object.entries(counts)
    .sort(([a], [b]) => compareText(a, b))
    .map(([type, count]) => `${count} ${type}(s)`);
  const tasks = `tasks: ${release?.id ?? "none"}`;
  if (parts.length > 0) log.info(`${repository}: ${verb} ${parts.join(", ")}, ${tasks}`);
  else log.warning(`${repository}: no content ${verb}, ${tasks}`);
}

/** What the repository holds of these types, or of all if none is given. */
export function countsIn({ contentUnitCounts }: Repository, types: readonly string[]): Counts {
  const isWanted = (type: string): boolean => types.length === 0 || types.includes(type);
  return Object.fromEntries(
    Object.entries(contentUnitCounts).filter(([type, count]) => count > 0 && isWanted(type)),
  );
}

/** Leaves out the repositories in which earlier releases keep what their rollback needs. */
export function holdersOf({ repositoryMemberships = [] }: Unit): string[] {
  return repositoryMemberships.filter((id) => !SideRepositories.isOne(id));
}

export async function requireEditable(run: PulpTask, ids: readonly string[]): Promise<Repository[]> {
  const found = (await requireRepositories(run, ids)).sort((a, b) => compareText(a.id, b.id));
  const ofImages = found.filter((one) => one instanceof ContainerImageRepository).map(({ id }) => id);
  if (ofImages.length > 0)
    throw unmet(`Container image repo(s) provided, not supported: ${ofImages.join(", ")}`);
  return found;
}
