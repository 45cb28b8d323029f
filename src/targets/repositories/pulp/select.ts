import { randomBytes } from "node:crypto";
import { pathOf } from "../../../clients/pulp/paths.js";
import { keysMentionedBy } from "../../../depot/unit.js";
import { type JsonObject, objectAt } from "../../../formats/json.js";
import { InputError, type Warn } from "../../../task/errors.js";
import { kindOf, NOUNS } from "../changes.js";
import type { Copy } from "../edits.js";
import { PulpHoldings } from "./holdings.js";
import type { Server } from "./server.js";
import { SideRepositories } from "./side-repositories.js";
import { advisoryOf, artifactsOf, keyOfDocument, type RemoteUnit } from "./values.js";

// All that a key needs, whatever the type.
const KEY_FIELDS = "name id data_type epoch version release arch stream context".split(" ");

const DAY = 24 * 60 * 60 * 1000;

export async function findMatching(
  server: Server,
  holdings: PulpHoldings,
  criteria: JsonObject,
  warn: Warn,
): Promise<RemoteUnit[]> {
  const path = pathOf("repositories", holdings.id, "search", "units");
  const body = { criteria: { ...criteria, fields: { unit: KEY_FIELDS } } };
  const [keys, uuids, foreign] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for await (const found of server.connection.search(path, body, server.options)) {
    const [type, document] = [String(found.unit_type_id), objectAt(found.metadata)];
    if (Object.hasOwn(NOUNS, type)) keys.add(keyOfDocument(type, document));
    else foreign.add(type);
    uuids.add(String(document._id));
  }
  for (const type of foreign)
    warn({
      file: holdings.id,
      message: `Its units of type ${type} are left out: a release cannot move them.`,
    });
  await holdings.load(keys);
  return [...keys].flatMap((key) => holdings.unitsAt(key).filter(({ uuid }) => uuids.has(uuid)));
}

export async function findOffered(
  server: Server,
  copy: Copy,
  destination: PulpHoldings,
  warn: Warn,
): Promise<RemoteUnit[]> {
  const source = await PulpHoldings.read(server, copy.from);
  const { type_ids, filters } = copy.criteria;
  const offered = await findMatching(server, source, { type_ids, filters }, warn);
  const bring = async (keys: readonly string[]): Promise<void> => {
    const known = new Set(offered.map(({ key }) => key));
    const fresh = new Set(keys.filter((key) => !known.has(key)));
    await source.load(fresh);
    for (const key of fresh) offered.push(...source.unitsAt(key));
  };
  const ofType = (type: string): RemoteUnit[] => offered.filter(({ typeId }) => typeId === type);
  if (copy.recursive && offered.some(({ key }) => kindOf(key) === "yum"))
    await bring(await findRequired(server, copy, warn));
  await bring(ofType("erratum").flatMap(({ document }) => keysMentionedBy(advisoryOf(document))));
  await bring(ofType("modulemd").flatMap(artifactsOf));

  const refused = [...new Set(offered.map(({ key }) => kindOf(key)))].find(
    (kind) => !destination.takes(kind),
  );
  if (!refused) return offered;
  const message = `Its importer does not take the ${refused === "yum" ? "packages" : "files"} of ${copy.from}.`;
  throw new InputError({ file: destination.id, message });
}

/** Pulp solves dependencies only as it copies, so it copies into a repository that lasts as long as the question. */
async function findRequired(server: Server, { from, criteria }: Copy, warn: Warn): Promise<string[]> {
  const side = new SideRepositories(server, `00000000-${randomBytes(4).toString("hex")}`, DAY);
  try {
    // A later release deletes an expired `undo` repository, should this process die.
    const trial = await side.create("undo", from, "yum");
    await server.act(trial, "associate", {
      source_repo_id: from,
      criteria,
      override_config: { recursive: true },
    });
    return (await findMatching(server, await PulpHoldings.read(server, trial), {}, warn)).map(
      ({ key }) => key,
    );
  } finally {
    await side.delete(["undo"]).catch(server.task.warnOf("A trial repository could not be deleted"));
  }
}
