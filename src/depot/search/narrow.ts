import type { Filter } from "../../formats/criteria/filter.js";
import { sum } from "../../task/collections.js";
import { type Database, inBatches } from "../database/database.js";

const MAX_HYPHENS = 16;

const COLUMNS = ["uuid", "checksum", "name"] as const;
type Column = (typeof COLUMNS)[number];

/** Where the catalog has a field. "none" is for a field that the type lacks. */
export type Indexes = Readonly<Record<string, Column | "file name" | "none">>;

const PACKAGE: Indexes = {
  checksum: "checksum",
  "checksums.sha256": "checksum",
  name: "name",
  filename: "file name",
  id: "none",
};
const NO_FILE: Indexes = { checksum: "none", filename: "none" };
const MODULE: Indexes = { name: "name", filename: "none", id: "none" };

const UNIT_INDEXES: Readonly<Record<string, Indexes>> = {
  rpm: PACKAGE,
  srpm: PACKAGE,
  iso: { checksum: "checksum", name: "name", filename: "none", id: "none" },
  erratum: { ...NO_FILE, id: "name", name: "none" },
  modulemd: MODULE,
  modulemd_defaults: MODULE,
  package_group: { ...NO_FILE, id: "name" },
  package_category: { ...NO_FILE, id: "name" },
  package_environment: { ...NO_FILE, id: "name" },
  yum_repo_metadata_file: { checksum: "checksum", data_type: "name" },
};

export const ASSOCIATION_INDEXES: Indexes = { unit_id: "uuid" };

export function indexesOf(type: string): Indexes {
  return { _id: "uuid", ...UNIT_INDEXES[type] };
}

interface Lookup {
  readonly column: Column;
  readonly values: readonly string[];
}

/** Every match is found by one of the lookups. If it is exact, all that they find is a match. */
export interface Narrowing {
  readonly lookups: readonly Lookup[];
  readonly isExact: boolean;
}

/** Undefined where no index helps. */
export function narrow(filter: Filter, indexes: Indexes): Narrowing | undefined {
  if (filter.form === "in") return lookUp(filter.path.join("."), filter.values, indexes);
  if (filter.form !== "and" && filter.form !== "or") return undefined;
  const parts = filter.clauses.flatMap((clause) => narrow(clause, indexes) ?? []);
  if (filter.form === "or") {
    if (parts.length < filter.clauses.length) return undefined;
    return {
      lookups: parts.flatMap(({ lookups }) => lookups),
      isExact: parts.every(({ isExact }) => isExact),
    };
  }
  const [best] = parts.sort((a, b) => breadthOf(a) - breadthOf(b));
  return best && { lookups: best.lookups, isExact: false };
}

function lookUp(field: string, given: readonly unknown[], indexes: Indexes): Narrowing | undefined {
  const index = Object.hasOwn(indexes, field) ? indexes[field] : undefined;
  if (index === undefined) return undefined;
  if (index === "none") return given.includes(null) ? undefined : { lookups: [], isExact: true };
  // An indexed field always holds text, and never a NUL, which PostgreSQL would refuse.
  const values = given.filter(
    (value): value is string => typeof value === "string" && !/[\0\p{Cs}]/u.test(value),
  );
  if (index !== "file name") return { lookups: [{ column: index, values }], isExact: true };
  const pieces = values.map((value) => value.split("-", MAX_HYPHENS + 1));
  if (pieces.some(({ length }) => length > MAX_HYPHENS)) return undefined;
  // A package's name is what stands before one of the hyphens in its file's name, though not the last.
  const names = pieces.flatMap((parts) => parts.slice(2).map((_, end) => parts.slice(0, end + 1).join("-")));
  return { lookups: [{ column: "name", values: names }], isExact: false };
}

// A guess at how many units the lookups find.
function breadthOf({ lookups }: Narrowing): number {
  return sum(lookups.map(({ column, values }) => values.length * (column === "name" ? 20 : 1)));
}

/** The ids of the units that the lookups find, in order. Some may be of another type. */
export async function findCandidates(db: Database, { lookups }: Narrowing): Promise<string[]> {
  const uuids = new Set<string>();
  for (const column of COLUMNS) {
    const values = [...new Set(lookups.flatMap((lookup) => (lookup.column === column ? lookup.values : [])))];
    // Naming the type as well would tempt the planner to read all of that type by the primary key.
    const find = async (batch: string[]): Promise<string[]> =>
      (await db.selectFrom("catalog").select("uuid").where(column, "in", batch).execute()).map(
        ({ uuid }) => uuid,
      );
    for (const uuid of column === "uuid" ? values : await inBatches(values, find)) uuids.add(uuid);
  }
  return [...uuids].sort();
}
