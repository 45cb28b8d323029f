import { mergeUserMetadata } from "../../../clients/pulp/bulk.js";
import { ErratumUnit, FileUnit, RpmUnit } from "../../../clients/pulp/models/units.js";
import { Criteria } from "../../../clients/pulp/search/criteria.js";
import { Matcher } from "../../../clients/pulp/search/matcher.js";
import { formatTimestamp } from "../../../formats/pulp/time.js";
import type { PushItem } from "../../../sources/push-item.js";
import { batches, groupBy } from "../../../task/collections.js";
import type { PulpTask } from "../pulp-task.js";

type PushedUnit = RpmUnit | FileUnit | ErratumUnit;

/** Gives the unit that an item is on the server. Modules, groups and certificates have none of their own. */
export type Units = (item: PushItem) => PushedUnit | undefined;

const RPM_FIELDS = ["filename", "sha256sum", "signingKey", "cdnPath", "cdnPublished"] as const;

export async function findUnits(run: PulpTask, items: readonly PushItem[]): Promise<Units> {
  const valuesOf = (type: PushItem["type"], field: "name" | "sha256sum"): string[] =>
    items.flatMap((item) => (item.type === type ? (item[field] ?? []) : []));
  const found = new Map<string, PushedUnit>();
  for (const unit of await findPackages(run, "sha256sum", valuesOf("rpm", "sha256sum")))
    found.set(`rpm ${unit.sha256sum}`, unit);
  for (const unit of await search(
    run,
    Criteria.withUnitType(FileUnit),
    "sha256sum",
    valuesOf("file", "sha256sum"),
  ))
    found.set(`file ${unit.sha256sum} ${unit.path}`, unit);
  for (const unit of await search(run, Criteria.withUnitType(ErratumUnit), "id", valuesOf("erratum", "name")))
    found.set(`erratum ${unit.id}`, unit);
  return ({ type, name, sha256sum }) =>
    found.get(
      type === "erratum" ? `${type} ${name}` : `${type} ${sha256sum}${type === "file" ? ` ${name}` : ""}`,
    );
}

export function findPackages(
  run: PulpTask,
  field: "sha256sum" | "filename",
  values: readonly string[],
): Promise<RpmUnit[]> {
  return search(run, Criteria.withUnitType(RpmUnit, RPM_FIELDS), field, values);
}

async function search<Unit extends PushedUnit>(
  { client, task }: PulpTask,
  type: Criteria<Unit>,
  field: string,
  values: readonly string[],
): Promise<Unit[]> {
  const found: Unit[] = [];
  for (const batch of batches([...new Set(values)], 1000)) {
    const criteria = Criteria.and(type, Criteria.withField(field, Matcher.in(batch)));
    found.push(...((await (await client.searchContent(criteria, task)).toArray()) as Unit[]));
  }
  return found;
}

export function isInSomeRepository(unit: PushedUnit | undefined): boolean {
  return (unit?.repositoryMemberships?.length ?? 0) > 0;
}

/** Gives one shared time to the packages and files that had never been published. */
export async function markPublished(
  { connection, task }: PulpTask,
  units: readonly (PushedUnit | undefined)[],
): Promise<void> {
  const values = { cdn_published: formatTimestamp(Date.now()) };
  const due = [...new Set(units)].filter(
    (unit): unit is RpmUnit => (unit instanceof RpmUnit || unit instanceof FileUnit) && !unit.cdnPublished,
  );
  for (const [type, own] of groupBy(due, ({ contentTypeId }) => contentTypeId))
    await mergeUserMetadata(
      connection,
      type,
      own.flatMap(({ unitId }) => unitId ?? []),
      values,
      task,
    );
}
