import { ErratumUnit, FileUnit, ModulemdUnit, RpmUnit, type Unit } from "../../clients/pulp/models/units.js";
import { Criteria, type Found } from "../../clients/pulp/search/criteria.js";
import { Matcher } from "../../clients/pulp/search/matcher.js";
import { batches, groupBy } from "../../task/collections.js";
import type { PulpTask } from "./pulp-task.js";

export interface WantedRpm {
  readonly filename: string;
  readonly sha256sum?: string;
}

/** In lower case. Undefined among them stands for unsigned, and with none, any key will do. */
export type Keys = readonly (string | undefined)[];

export function findFiles(run: PulpTask, paths: readonly string[]): Promise<FileUnit[]> {
  return findBy(run, Criteria.withUnitType(FileUnit), "path", paths);
}

export function findAdvisories(run: PulpTask, ids: readonly string[]): Promise<ErratumUnit[]> {
  return findBy(run, Criteria.withUnitType(ErratumUnit, ["pkglist"]), "id", ids);
}

export async function findRpms(run: PulpTask, wanted: readonly WantedRpm[], keys: Keys): Promise<RpmUnit[]> {
  const byName = groupBy(wanted, ({ filename }) => filename);
  const type = Criteria.withUnitType(RpmUnit, ["filename", "signingKey", "sha256sum"]);
  return (await findBy(run, type, "filename", byName.keys())).filter(
    ({ filename = "", signingKey, sha256sum }) =>
      (keys.length === 0 || keys.includes(signingKey?.toLowerCase())) &&
      byName.get(filename)?.some((one) => !one.sha256sum || one.sha256sum === sha256sum),
  );
}

export function isModuleName(text: string): boolean {
  return /^[-.+\w]+:[-.+\w]+:\d+(:[-.+\w]+){0,2}$/.test(text);
}

/** A name is `name:stream:version[:context[:arch]]`, and a short one finds all that complete it. */
export async function findModules(run: PulpTask, names: readonly string[]): Promise<ModulemdUnit[]> {
  const found = await findBy(
    run,
    Criteria.withUnitType(ModulemdUnit, ["artifacts"]),
    "name",
    names.map((name) => name.replace(/:.*/, "")),
  );
  return found.filter((unit) => names.some((name) => completes(unit, name)));
}

export function completes({ nsvca }: ModulemdUnit, name: string): boolean {
  return `${nsvca}:`.startsWith(`${name}:`);
}

async function findBy<U extends Unit>(
  { client, task }: PulpTask,
  type: Criteria<U>,
  field: string,
  values: Iterable<string>,
): Promise<Found<U>[]> {
  const found: Found<U>[] = [];
  for (const batch of batches([...new Set(values)], 1000)) {
    const criteria = Criteria.and<U>(type, Criteria.withField(field, Matcher.in(batch)));
    for await (const unit of await client.searchContent(criteria, task)) found.push(unit);
  }
  return found;
}
