import { splitKey } from "../../../depot/unit.js";
import type { JsonObject } from "../../../formats/json.js";
import { groupBy } from "../../../task/collections.js";
import { PubhouseError } from "../../../task/errors.js";
import { splitValue, type Value } from "../changes.js";
import { describeFile } from "./descriptions.js";
import { membershipsOf, type Server } from "./server.js";
import type { SideRepositories } from "./side-repositories.js";
import { artifactsOf, contentOf, type RemoteUnit } from "./values.js";

/** What a repository held goes back even if its signature filter would not take it today. */
export const UNFILTERED: JsonObject = { require_signature: false, allowed_keys: [] };

interface Copying {
  readonly config?: JsonObject;
  /** Where to copy from if there is a choice. A module brings the packages that lie beside it. */
  readonly sources?: readonly string[];
}

/** Makes a repository hold these values, by copying from wherever the server has them. Safe to repeat. */
export async function putMembers(
  server: Server,
  side: SideRepositories,
  repository: string,
  wanted: ReadonlyMap<string, Value>,
  copying: Copying = {},
): Promise<void> {
  const valueFor = ({ key, value }: RemoteUnit): string | undefined =>
    splitValue(wanted.get(key) ?? null).find((one) => contentOf(one) === contentOf(value));

  // Adding comes first, so that a name is never empty in between.
  const missing = missingAmong(wanted, await server.find(repository, wanted.keys()));
  await addMissing(server, side, repository, missing, copying);
  const held = await server.find(repository, wanted.keys());
  // A copy succeeds even if a signature filter has left packages out.
  const refused = [...missingAmong(wanted, held).values()].map((key) => splitKey(key).name);
  if (refused.length > 0) {
    const names = refused[0] + (refused.length > 1 ? ` and ${refused.length - 1} more` : "");
    const message = `${repository} did not take ${names}. Check require_signature and allowed_keys of its importer.`;
    throw new PubhouseError("release-failed", message);
  }
  for (const unit of held) {
    const value = valueFor(unit);
    if (value !== undefined && value !== unit.value) await describeFile(server, unit, value);
  }
  const unwanted = groupBy(
    held.filter((unit) => valueFor(unit) === undefined),
    ({ typeId }) => typeId === "modulemd",
  );
  // Without its module, dnf would offer a modular package to everybody. So modules come first and go last.
  await server.remove(repository, unwanted.get(false) ?? []);
  await removeModules(server, side, repository, unwanted.get(true) ?? []);
}

/** Finishes a removal of modules that was cut off. */
export async function restoreKept(server: Server, side: SideRepositories, repository: string): Promise<void> {
  const keep = side.idOf("keep", repository, "yum");
  if (!(await server.repository(keep))) return;
  await server.act(repository, "associate", {
    source_repo_id: keep,
    criteria: {},
    override_config: UNFILTERED,
  });
  await server.delete(keep);
}

function slotOf(key: string, value: string): string {
  return `${contentOf(value)} ${key}`;
}

/** The key of each wanted value that is not held, by its slot. */
function missingAmong(wanted: ReadonlyMap<string, Value>, held: readonly RemoteUnit[]): Map<string, string> {
  const missing = new Map(
    [...wanted].flatMap(([key, value]) => splitValue(value).map((one) => [slotOf(key, one), key] as const)),
  );
  for (const { key, value } of held) missing.delete(slotOf(key, value));
  return missing;
}

async function addMissing(
  server: Server,
  side: SideRepositories,
  repository: string,
  missing: Map<string, string>,
  { config, sources = [] }: Copying,
): Promise<void> {
  const offers = (await server.find(undefined, missing.values())).flatMap((unit) =>
    membershipsOf(unit).map((source) => ({
      unit,
      source,
      rank: side.rankAsSource(source, repository, unit.key, sources),
    })),
  );
  const chosen = offers
    .sort((a, b) => a.rank - b.rank)
    .filter(({ unit }) => missing.delete(slotOf(unit.key, unit.value)));
  for (const key of missing.values()) {
    const message = `No repository on the server has ${splitKey(key).name} any more. Push its source again.`;
    throw new PubhouseError("release-failed", message);
  }
  const byTurn = groupBy(chosen, ({ unit }) => unit.typeId === "modulemd");
  for (const [source, own] of [true, false].flatMap((turn) => [
    ...groupBy(byTurn.get(turn) ?? [], (offer) => offer.source),
  ]))
    await server.copy(
      source,
      repository,
      own.map(({ unit }) => unit),
      config,
    );
}

// Pulp takes a module's packages out with it, even those that were there first.
async function removeModules(
  server: Server,
  side: SideRepositories,
  repository: string,
  modules: readonly RemoteUnit[],
): Promise<void> {
  if (modules.length === 0) return;
  await side.save("keep", repository, await server.find(repository, modules.flatMap(artifactsOf)));
  await server.remove(repository, modules);
  await restoreKept(server, side, repository);
}
