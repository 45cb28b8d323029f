import { createRepository, type NewRepository } from "./configure.js";
import { type Database, inBatches } from "./database/database.js";
import { implicitDistributor } from "./distributors.js";
import { IMPORTER_OF_KIND } from "./importers.js";

// The repositories that the pubtools-pulp commands expect a server to have.

const MAINTENANCE = "redhat-maintenance";
const ALL_FILES = "all-iso-content";

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** Those whose names do not depend on what is pushed. */
export const FIXED_REPOSITORIES: readonly string[] = [MAINTENANCE, ALL_FILES, "all-rpm-content"];

export const PUBTOOLS_REPOSITORIES: readonly string[] = [
  ...FIXED_REPOSITORIES,
  ...range(0, 255).map((byte) => `all-rpm-content-${byte.toString(16).padStart(2, "0")}`),
  ...["0000", ...range(2014, 2040), ...range(8014, 8040)].map((year) => `all-erratum-content-${year}`),
];

/** In one transaction. One that exists stays as it is. */
export async function createMissing(db: Database, ids: readonly string[]): Promise<void> {
  // As a rule they all exist, and the write lock can be left alone.
  if ((await missingAmong(db, ids)).length === 0) return;
  await db.transaction().execute(async (tx) => {
    for (const id of await missingAmong(tx, ids)) await createRepository(tx, specOf(id));
  });
}

async function missingAmong(db: Database, ids: readonly string[]): Promise<string[]> {
  const rows = await inBatches(ids, (batch) =>
    db.selectFrom("repositories").select("id").where("id", "in", batch).execute(),
  );
  const present = new Set(rows.map(({ id }) => id));
  return ids.filter((id) => !present.has(id));
}

function specOf(id: string): NewRepository {
  const holdsFiles = id === MAINTENANCE || id === ALL_FILES;
  const { type, config } = implicitDistributor(id, "file");
  return {
    id,
    notes: { "_repo-type": holdsFiles ? "iso-repo" : "rpm-repo" },
    importer_type_id: IMPORTER_OF_KIND[holdsFiles ? "file" : "yum"],
    // The others hold what is not released yet. Without a distributor, publishing them shows nothing.
    distributors:
      id === MAINTENANCE
        ? [{ distributor_id: type, distributor_type_id: type, distributor_config: config }]
        : [],
  };
}
