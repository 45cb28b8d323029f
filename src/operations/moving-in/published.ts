import { configuredRoot, readDistributors, treeKindOfType } from "../../depot/distributors.js";
import { readImporters } from "../../depot/importers.js";
import { type JsonObject, objectAt, objectsAt } from "../../formats/json.js";
import type { Move } from "./move.js";
import { carryAdvisories } from "./units.js";

/** The API has no way to download a unit, so files come from the published tree, by a sync. */
export async function carryPublished(move: Move): Promise<void> {
  const { home, task, source, depot, id, document, access, notCarried } = move;
  const [importer] = await readImporters(home.db, [id]);
  const kind = importer?.type === "iso_importer" ? "file" : "yum";
  const published = objectsAt(document.distributors).filter(
    (one) => one.last_publish && treeKindOfType(String(one.distributor_type_id)) === kind,
  );
  const [latest] = published.toSorted((a, b) => String(b.last_publish).localeCompare(String(a.last_publish)));
  if (!importer || !latest) return;

  task.log.named("pubhouse.import").info(`Importing ${id}`);
  const isBehind = [document.last_unit_added, document.last_unit_removed].some(
    (time) => String(time ?? "") > String(latest.last_publish),
  );
  // The API has an advisory whole, where updateinfo has only this repository's part. But it has it as it is now.
  const fromApi = kind === "yum" && !isBehind;
  const override: JsonObject = {
    ...Object.fromEntries(Object.keys(importer.config).map((key) => [key, null])),
    ...access,
    feed: `${source.url}/pulp/${configuredRoot(kind, id, objectAt(latest.config))}`,
    remove_missing: true,
    type_skip_list: fromApi ? ["erratum"] : null,
  };
  await depot.sync(id, override);
  if (fromApi) await carryAdvisories(move);

  for (const { id: name, config } of await readDistributors(home.db, [id])) {
    if (!published.some((one) => one.id === name)) continue;
    const lacksKey = config.gpg_sign_metadata && move.settings.signKey === undefined;
    if (lacksKey)
      notCarried.push(
        `the key that ${name} signs with, so it is published unsigned. Set signKey in pubhouse.yaml`,
      );
    await depot.publish(id, name, lacksKey ? { gpg_sign_metadata: false } : {});
  }
}
