import type { UnitType } from "../../depot/unit.js";
import type { Release } from "../../release/report.js";
import { NOUNS } from "../../targets/repositories/changes.js";
import { resolvePulpAddress } from "../pulp-address.js";
import { located } from "../releases.js";
import { runTask } from "../run-task.js";
import { type Changed, inOrder } from "./commands.js";
import { planEdits, type RepositoryEdit, releaseEdits } from "./edits.js";
import { criteriaOf, type Selection } from "./selection.js";
import type { RepositoryService, UnitSummary } from "./service.js";
import { findRepository, type RepositoryOptions, useService } from "./with-service.js";

export type EditOptions = RepositoryOptions & {
  readonly publish: boolean;
  readonly dryRun?: boolean;
  readonly ignoreMaintenance?: boolean;
};

/** The release, and the repository as it leaves it. */
export type Moved = Release &
  Omit<Changed, "id"> & { readonly repository: string; readonly units: readonly UnitSummary[] };

type MakeRelease = (operands: readonly string[], edits: readonly RepositoryEdit[]) => Promise<Release>;

export function copyUnits(
  from: string,
  repository: string,
  selection: Selection,
  options: EditOptions & { readonly recursive?: boolean },
): Promise<Moved> {
  return withRelease("copy", options, async (service, makeRelease) => {
    const criteria = criteriaOf(selection, await findRepository(service, from));
    await findRepository(service, repository);
    const matches = await inOrder(service.units(from, criteria));
    const edit = { action: "copy", from, repository, criteria, recursive: options.recursive } as const;
    const release = await makeRelease([from, repository, ...selection.patterns], [edit]);
    const units = await inOrder([...matches, ...(await companionsIn(service, from, matches, release))]);
    return moved(service, repository, release, units, options);
  });
}

export function removeUnits(repository: string, selection: Selection, options: EditOptions): Promise<Moved> {
  return withRelease("remove", options, async (service, makeRelease) => {
    const criteria = criteriaOf(selection, await findRepository(service, repository));
    const units = await inOrder(service.units(repository, criteria));
    const release = await makeRelease(
      [repository, ...selection.patterns],
      [{ action: "remove", repository, criteria }],
    );
    return moved(service, repository, release, units, options);
  });
}

export function clearRepositories(ids: readonly string[], options: EditOptions): Promise<Release> {
  return withRelease("clear", options, async (service, makeRelease) => {
    for (const id of ids) await findRepository(service, id);
    return makeRelease(
      ids,
      ids.map((repository) => ({ action: "remove", repository, criteria: {} })),
    );
  });
}

/** `cves` are all that the advisory is to name. */
export function fixCves(advisory: string, cves: readonly string[], options: EditOptions): Promise<Release> {
  return withRelease("fix-cves", options, (_service, makeRelease) =>
    makeRelease([advisory, ...cves], [{ action: "revise", advisory, cves }]),
  );
}

function withRelease<T>(
  name: string,
  options: EditOptions,
  body: (service: RepositoryService, makeRelease: MakeRelease) => Promise<T>,
): Promise<T> {
  const { pulp, dryRun } = options;
  return runTask(`repo-${name}`, options, dryRun ? "read" : "write", (engine, config) => {
    const settings = {
      ...(pulp
        ? { services: { pulp: resolvePulpAddress(pulp, engine.task) } }
        : { signKey: config.signKey, rsyncRemotes: config.rsyncRemotes }),
      retention: config.retention,
      skipsPublish: !options.publish,
      ignoresMaintenance: options.ignoreMaintenance,
    };
    const makeRelease: MakeRelease = async (operands, edits) => {
      const title = ["repo", name, ...operands].join(" ");
      return located(
        await (dryRun ? planEdits(engine, edits, settings) : releaseEdits(engine, title, edits, settings)),
        config,
      );
    };
    return useService(engine, config, options, (service) => body(service, makeRelease));
  });
}

async function moved(
  service: RepositoryService,
  repository: string,
  release: Release,
  units: readonly UnitSummary[],
  { publish }: EditOptions,
): Promise<Moved> {
  const summary = await findRepository(service, repository);
  const isChanged = release.state === "published" && release.changes.length > 0;
  const published = publish && isChanged && summary.distributors.length > 0;
  return { ...summary, ...release, repository, published, units };
}

/** The units of the source that a copy brings beyond those that match. */
async function companionsIn(
  service: RepositoryService,
  source: string,
  matches: readonly UnitSummary[],
  { changes }: Release,
): Promise<UnitSummary[]> {
  const others = new Set(
    changes.filter(({ kind }) => !kind.endsWith(" repository")).map(({ kind, name }) => `${kind} ${name}`),
  );
  for (const unit of matches) others.delete(asInPlans(unit));
  if (others.size === 0) return [];
  return (await inOrder(service.units(source))).filter((unit) => others.has(asInPlans(unit)));
}

function asInPlans({ type, name }: UnitSummary): string {
  const isPackage = type === "rpm" || type === "srpm";
  return isPackage ? `${NOUNS.rpm} ${name.replace(/-\d+:/, "-")}.rpm` : `${NOUNS[type as UnitType]} ${name}`;
}
