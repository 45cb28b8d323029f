import type { ErratumUnit, Unit } from "../../clients/pulp/models/units.js";
import type { Task } from "../../task/task.js";
import { unmet } from "./errors.js";
import {
  completes,
  findAdvisories,
  findFiles,
  findModules,
  findRpms,
  type Keys,
  type WantedRpm,
} from "./find-units.js";
import type { PulpTask } from "./pulp-task.js";
import { holdersOf } from "./releasing.js";

const EVERYWHERE = "*";

type Placed = readonly [repository: string, unit: Unit];

/** Gathers what pubtools-pulp-delete will remove, in the original's steps and with its messages. */
export class Removals {
  /** By repository, and then by unit id. */
  readonly chosen = new Map<string, Map<string, Unit>>();
  private readonly task: Task;

  constructor(private readonly run: PulpTask) {
    this.task = run.task;
  }

  async addFiles(repositories: readonly string[], paths: readonly string[]): Promise<void> {
    if (paths.length === 0) return;
    await this.task.optionalStep("Delete files", async () => {
      const files = await this.get(
        "Get files",
        "file",
        () => findFiles(this.run, paths),
        (found) =>
          absent(
            paths,
            found.map(({ path }) => path),
          ),
      );
      await this.unassociate(
        "Unassociate files",
        this.place(files, repositories, ({ path }) => path),
      );
    });
  }

  async addRpms(repositories: readonly string[], wanted: readonly WantedRpm[], keys: Keys): Promise<void> {
    if (wanted.length === 0) return;
    const nameOf = ({ filename = "" }: { readonly filename?: string }): string => filename;
    await this.task.optionalStep("Delete RPMs", async () => {
      const rpms = await this.get(
        "Get RPMs",
        "RPM",
        () => findRpms(this.run, wanted, keys),
        (found) => absent(wanted.map(nameOf), found.map(nameOf)),
      );
      await this.unassociate("Unassociate RPMs", this.place(rpms, repositories, nameOf));
    });
  }

  async addModules(repositories: readonly string[], names: readonly string[], keys: Keys): Promise<void> {
    if (names.length === 0) return;
    await this.task.optionalStep("Delete modules", async () => {
      const modules = await this.get(
        "Get modules",
        "module",
        () => findModules(this.run, names),
        (found) => names.filter((name) => !found.some((unit) => completes(unit, name))),
      );
      const placed = this.place(modules, repositories, ({ nsvca }) => nsvca);
      const artifacts = modules.flatMap(({ artifactsFilenames }) =>
        artifactsFilenames.map((filename) => ({ filename })),
      );
      await this.task.optionalStep("Remove artifacts from modules", () =>
        this.addRpms(repositories, artifacts, keys),
      );
      await this.unassociate("Unassociate modules", placed);
    });
  }

  /** With no `repositories`, from all that hold each advisory. The advisory itself stays. */
  async addAdvisories(repositories: readonly string[], ids: readonly string[]): Promise<void> {
    if (ids.length === 0) return;
    await this.task.optionalStep("Delete advisories", async () => {
      const advisories = await this.task.step("Get advisories", async () => {
        const found = await findAdvisories(this.run, ids);
        const missing = absent(
          ids,
          found.map(({ id }) => id),
        );
        const message = `Advisory(ies) not found: ${listed(missing)}`;
        if (found.length === 0) throw unmet(message);
        if (missing.length > 0) this.task.log.warning(message);
        return found;
      });
      for (const advisory of advisories) await this.addAdvisory(repositories, advisory);
    });
  }

  private async addAdvisory(named: readonly string[], advisory: ErratumUnit): Promise<void> {
    const { log } = this.task;
    const { id, pkglist = [] } = advisory;
    const holders = holdersOf(advisory);
    for (const other of absent(named, holders)) log.warning(`Advisory ${id} is not in repo ${other}`);
    const repositories = holders.filter((holder) => named.length === 0 || named.includes(holder));
    if (repositories.length === 0)
      return log.warning(`Advisory ${id} doesn't belong to any of the repos ${listed(named)}`);

    const rpms = pkglist
      .flatMap(({ packages }) => packages)
      .flatMap(({ filename, sha256sum }) => (filename ? { filename, sha256sum } : []));
    const modules = pkglist.flatMap(({ module: one }) =>
      one ? [one.name, one.stream, one.version, one.context, one.arch].filter(Boolean).join(":") : [],
    );
    log.info(
      `${rpms.length} packages and ${modules.length} modules found from the advisory ${id} in repos ${listed(repositories)}`,
    );
    for (const [heading, names] of Object.entries({
      RPMs: rpms.map(({ filename }) => filename),
      Modules: modules,
    })) {
      if (names.length > 0) log.info(`${heading}:`);
      for (const name of names.toSorted()) log.info(`- ${name}`);
    }
    await this.addRpms(repositories, rpms, []);
    await this.addModules(repositories, modules, []);
  }

  private get<U extends Unit>(
    title: string,
    noun: string,
    find: () => Promise<U[]>,
    missingFrom: (found: U[]) => string[],
  ): Promise<U[]> {
    return this.task.step(title, async () => {
      const found = await find();
      const missing = missingFrom(found);
      if (missing.length > 0)
        this.task.log.warning(`Requested unit(s) don't exist as ${noun}: ${listed(missing)}`);
      this.task.log.info(`${found.length} unit(s) found for deletion`);
      return found;
    });
  }

  /** Pairs each unit with those of the repositories that hold it. */
  private place<U extends Unit>(
    units: readonly U[],
    repositories: readonly string[],
    nameOf: (unit: U) => string,
  ): Placed[] {
    const { log } = this.task;
    const isEverywhere = repositories.includes(EVERYWHERE);
    const named = repositories.filter((id) => id !== EVERYWHERE);
    const isMeant = (id: string): boolean =>
      named.includes(id) || (isEverywhere && !id.startsWith("all-rpm-content-"));
    const strays: string[] = [];
    const placed = units.flatMap((unit) => {
      const from = holdersOf(unit).filter(isMeant);
      if (!isEverywhere)
        for (const id of absent(named, from)) log.warning(`${nameOf(unit)} is not present in ${id}`);
      if (from.length > 0) log.info(`Deleting ${nameOf(unit)} from ${listed(from)}`);
      else strays.push(nameOf(unit));
      return from.map((id): Placed => [id, unit]);
    });
    const untouched = absent(
      named,
      placed.map(([id]) => id),
    );
    if (untouched.length > 0) log.warning(`No units to remove from ${listed(untouched)}`);
    if (strays.length > 0)
      log.warning(`Unit(s) don't belong to any requested repos ${listed(repositories)}: ${listed(strays)}`);
    return placed;
  }

  private async unassociate(title: string, placed: readonly Placed[]): Promise<void> {
    await this.task.optionalStep(title, async () => {
      if (placed.length === 0) this.task.log.warning("Nothing mapped for removal");
      for (const [id, unit] of placed)
        this.chosen.set(id, (this.chosen.get(id) ?? new Map()).set(unit.unitId, unit));
    });
  }
}

function absent(wanted: readonly string[], found: readonly string[]): string[] {
  const present = new Set(found);
  return wanted.filter((name) => !present.has(name));
}

function listed(names: readonly string[]): string {
  return [...new Set(names)].sort().join(", ");
}
