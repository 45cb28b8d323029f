import type { Database } from "../../depot/database/database.js";
import { type IncomingAdvisory, importAdvisories } from "../../depot/import-advisories.js";
import { findHolders } from "../../depot/members.js";
import { fieldsOf, memberKey } from "../../depot/unit.js";
import { readUnits } from "../../depot/unit-store.js";
import type { Advisory } from "../../formats/advisory/advisory.js";
import { covers, haveSameText, REWRITING } from "../../targets/repositories/pulp/values.js";
import { groupBy } from "../../task/collections.js";
import type { Move } from "./move.js";

/** Takes the server's advisories even where they are older than the home's, as after a rollback there. */
export async function mirrorAdvisories(
  tx: Database,
  { id, source, notCarried }: Move,
  given: readonly IncomingAdvisory[],
): Promise<void> {
  const incoming = given.map((one) => {
    // The depot refuses to compare such a date, which would fail every later import.
    if (one.advisory.updated !== "" || !String(one.text?.updated ?? "").trim()) return one;
    notCarried.push(`"updated" of the advisory ${one.advisory.id}, which is not a date`);
    return { ...one, text: { ...one.text, updated: "" } };
  });
  await importAdvisories(tx, id, incoming, { onlyIfChanged: true });

  const keyOf = ({ advisory }: IncomingAdvisory): string => memberKey("erratum", advisory.id);
  const holders = await findHolders(tx, incoming.map(keyOf));
  const units = await readUnits(tx, [...new Set(holders.map(({ unit }) => unit.id))]);
  const holdersByKey = groupBy(holders, ({ key }) => key);
  const rows = await tx
    .selectFrom("repositories")
    .select("id")
    .where("imported_from", "=", source.url)
    .execute();
  const imported = new Set(rows.map((row) => row.id));
  const stale = incoming.filter((one) => {
    const held = holdersByKey.get(keyOf(one)) ?? [];
    const unit = units.get(held[0]?.unit.id ?? "");
    if (!unit) return false;
    const stored = fieldsOf<Advisory>(unit);
    const isSame = haveSameText(one.advisory, stored);
    const own = held.find(({ repository }) => !imported.has(repository));
    if (own && !isSame)
      notCarried.push(
        `the text of the advisory ${stored.id}, since ${own.repository} of the home has a later one`,
      );
    return !own && !(isSame && covers(one.advisory.pkglist, stored.pkglist));
  });
  if (stale.length === 0) return;
  // One with no date and no number for a version always wins, and always loses to the next.
  const blanks = stale.map(({ advisory }) => ({
    advisory: { ...advisory, updated: "", version: REWRITING },
  }));
  await importAdvisories(tx, id, blanks);
  await importAdvisories(tx, id, stale);
}
