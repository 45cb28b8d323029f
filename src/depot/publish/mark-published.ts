import type { JsonObject } from "../../formats/json.js";
import type { Database } from "../database/database.js";
import type { Distributor, DistributorSpec } from "../distributors.js";
import { type Outcome, recordPublish } from "../history.js";
import { canonicalJson } from "../unit.js";

/** What a publish is made from. A counter tells changes apart where Pulp's seconds could not. */
export interface PublishInputs {
  readonly version: number;
  readonly override: JsonObject;
}

/** Whether a publish would repeat the last one. */
export function isPublished(distributor: Distributor, { version, override }: PublishInputs): boolean {
  return distributor.publishedVersion === version && distributor.publishedOverride === spell(override);
}

/** As in Pulp, a skipped publish still moves `last_publish`. Gives the history entry. */
export function markSkipped(
  db: Database,
  distributor: DistributorSpec,
  inputs: PublishInputs,
  reason = "Repository content has not changed since last publish.",
): Promise<JsonObject> {
  const summary = `Skipped: ${reason}`;
  const outcome: Outcome = { result: "skipped", startedAt: Date.now(), summary, details: summary };
  return db.transaction().execute((tx) => markPublished(tx, distributor, inputs, outcome));
}

/** Gives the history entry. */
export async function markPublished(
  tx: Database,
  distributor: DistributorSpec,
  { version, override }: PublishInputs,
  outcome: Outcome,
): Promise<JsonObject> {
  await tx
    .updateTable("distributors")
    .set({ last_publish: outcome.startedAt, published_version: version, published_override: spell(override) })
    .where("repository", "=", distributor.repository)
    .where("id", "=", distributor.id)
    .execute();
  return recordPublish(tx, distributor, outcome);
}

function spell(override: JsonObject): string {
  return canonicalJson({ ...override, force_full: undefined });
}
