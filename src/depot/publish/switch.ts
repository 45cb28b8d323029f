import type { JsonObject } from "../../formats/json.js";
import { uncoded } from "../../formats/pulp/errors.js";
import { type Database, insertRows } from "../database/database.js";
import { deleteDistributorRows, findOverlapping, insertDistributor, rootConflict } from "../distributors.js";
import { IMPORTER_OF_KIND, insertImporter } from "../importers.js";
import { protectionOf } from "../protection.js";
import {
  deleteRepositoryRows,
  newRepositoryRow,
  readRevision,
  renewRevision,
  requireRepository,
} from "../repositories.js";
import { writeMembers } from "../write-members.js";
import type { Draft, TreeChange } from "./draft.js";
import { markPublished } from "./mark-published.js";
import { eraseTree, retireTree, writeTree } from "./tree-rows.js";

export async function isStale(db: Database, { id, base }: Pick<Draft, "id" | "base">): Promise<boolean> {
  return (await readRevision(db, id)) !== (base?.revision ?? null);
}

/**
 * Makes all drafts visible in one transaction, and gives the history entry of each publish. If a
 * repository has moved on since its draft, does nothing.
 */
export function switchTo(db: Database, drafts: readonly Draft[]): Promise<JsonObject[] | "stale"> {
  return db.transaction().execute(async (tx) => {
    for (const draft of drafts) if (await isStale(tx, draft)) return "stale";
    const now = Date.now();
    const entries: JsonObject[] = [];
    for (const draft of drafts) {
      if (!draft.base) await createImplicitly(tx, draft, now);
      await writeMembers(tx, draft.id, draft.members, now);
      for (const tree of draft.trees) {
        if (tree.next) entries.push(await publish(tx, draft, tree, tree.next, now));
        else if (tree.action === "defer") await insertDistributor(tx, tree.distributor, now);
        else await withdraw(tx, tree, now);
      }
      await renewRevision(tx, draft.id);
      await deleteIfSpent(tx, draft.id);
    }
    return entries;
  });
}

async function createImplicitly(tx: Database, { id, orders }: Draft, now: number): Promise<void> {
  const kind = orders[0]?.kind ?? "yum";
  const notes = JSON.stringify({ "_repo-type": kind === "yum" ? "rpm-repo" : "iso-repo" });
  await insertRows(tx, "repositories", [{ ...newRepositoryRow(id, now), notes, implicit: 1 }]);
  await insertImporter(tx, id, IMPORTER_OF_KIND[kind], {}, now);
}

async function publish(
  tx: Database,
  { id, base, members, startedAt: draftedAt }: Draft,
  { kind, distributor, override = {}, previous }: TreeChange,
  next: NonNullable<TreeChange["next"]>,
  now: number,
): Promise<JsonObject> {
  if (!base?.distributors.some((known) => known.id === distributor.id))
    await insertDistributor(tx, distributor, now);
  if (previous?.root !== next.root) {
    const conflict = await rootConflict(tx, "root", id, next.root);
    if (conflict) throw uncoded(400, conflict);
    await eraseTree(tx, id, distributor.id);
    // Pulp lets two distributors of one repository share a URL. The later publish has it.
    for (const sibling of await findOverlapping(tx, "root", next.root)) await eraseTree(tx, id, sibling.id);
  } else if (!next.isIncremental) await retireTree(tx, previous, now);
  await writeTree(tx, distributor, kind, next, now);

  const steps =
    kind === "yum" ? ["rpms", "errata", "modules", "comps", "metadata", "publish_directory"] : ["isos"];
  const summary = Object.fromEntries(steps.map((step) => [step, "FINISHED"]));
  const { version } = await requireRepository(tx, id);
  // Scripts take a `last_unit_added` after `last_publish` to mean that changes are waiting.
  const startedAt = members.length > 0 ? now : draftedAt;
  return markPublished(
    tx,
    distributor,
    { version, override },
    { result: "success", startedAt, summary, details: {} },
  );
}

async function withdraw(tx: Database, { distributor, previous }: TreeChange, now: number): Promise<void> {
  // Lingering files could outlast the distributor, and with it their protection.
  if (protectionOf(distributor)) await eraseTree(tx, distributor.repository, distributor.id);
  else if (previous) await retireTree(tx, previous, now);
  if (distributor.isImplicit) await deleteDistributorRows(tx, distributor.repository, distributor.id);
}

async function deleteIfSpent(tx: Database, id: string): Promise<void> {
  const left = await tx
    .selectFrom("distributors")
    .select("id")
    .where("repository", "=", id)
    .executeTakeFirst();
  if (!left && (await requireRepository(tx, id)).implicit) await deleteRepositoryRows(tx, id);
}
