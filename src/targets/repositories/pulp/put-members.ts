import { pathOf } from "../../../clients/pulp/paths.js";
import { packageKey, splitKey } from "../../../depot/unit.js";
import { isJsonObject } from "../../../formats/json.js";
import { groupBy } from "../../../task/collections.js";
import { PubhouseError } from "../../../task/errors.js";
import type { Value } from "../changes.js";
import { membershipsOf, type Server } from "./server.js";
import type { SideRepositories } from "./side-repositories.js";
import { contentOf, FILE_FIELDS, fileFieldsOf, type RemoteUnit, splitValue } from "./values.js";

/** Makes a repository hold these values, by copying from wherever the server has them. Safe to repeat. */
export async function putMembers(
  server: Server,
  side: SideRepositories,
  repository: string,
  wanted: ReadonlyMap<string, Value>,
): Promise<void> {
  const valueFor = ({ key, value }: RemoteUnit): string | undefined =>
    splitValue(wanted.get(key) ?? null).find((one) => contentOf(one) === contentOf(value));

  // Adding comes first, so that a name is never empty in between.
  await addMissing(server, side, repository, wanted, await server.find(repository, wanted.keys()));
  const held = await server.find(repository, wanted.keys());
  for (const unit of held) {
    const value = valueFor(unit);
    if (value !== undefined && value !== unit.value) await describeFile(server, unit, value);
  }
  const unwanted = groupBy(
    held.filter((unit) => valueFor(unit) === undefined),
    ({ typeId }) => typeId === "modulemd",
  );
  await removeModules(server, side, repository, unwanted.get(true) ?? []);
  await server.remove(repository, unwanted.get(false) ?? []);
}

/** Finishes a removal of modules that was cut off. */
export async function restoreKept(server: Server, side: SideRepositories, repository: string): Promise<void> {
  const keep = side.idOf("keep", repository, "yum");
  if (!(await server.repository(keep))) return;
  await server.act(repository, "associate", { source_repo_id: keep, criteria: {} });
  await server.delete(keep);
}

async function addMissing(
  server: Server,
  side: SideRepositories,
  repository: string,
  wanted: ReadonlyMap<string, Value>,
  held: readonly RemoteUnit[],
): Promise<void> {
  const slotOf = (key: string, value: string): string => `${contentOf(value)} ${key}`;
  const missing = new Map(
    [...wanted].flatMap(([key, value]) => splitValue(value).map((one) => [slotOf(key, one), key] as const)),
  );
  for (const { key, value } of held) missing.delete(slotOf(key, value));

  const offers = (await server.find(undefined, missing.values())).flatMap((unit) =>
    membershipsOf(unit).map((source) => ({
      unit,
      source,
      rank: side.rankAsSource(source, repository, unit.key),
    })),
  );
  const chosen = offers
    .sort((a, b) => a.rank - b.rank)
    .filter(({ unit }) => missing.delete(slotOf(unit.key, unit.value)));
  for (const key of missing.values()) {
    const message = `No repository on the server has ${splitKey(key).name} any more. Push its source again.`;
    throw new PubhouseError("release-failed", message);
  }
  for (const [source, own] of groupBy(chosen, (offer) => offer.source))
    await server.copy(
      source,
      repository,
      own.map(({ unit }) => unit),
    );
}

async function describeFile(server: Server, { uuid, document }: RemoteUnit, value: string): Promise<void> {
  const stored = isJsonObject(document.pulp_user_metadata) ? document.pulp_user_metadata : {};
  const others = Object.entries(stored).filter(([name]) => !FILE_FIELDS.includes(name));
  const body = { ...Object.fromEntries(others), ...fileFieldsOf(value) };
  await server.connection.call("PUT", pathOf("content", "units", "iso", uuid, "pulp_user_metadata"), {
    ...server.options,
    body,
  });
}

// Pulp takes a module's packages out with it, even those that were there first.
async function removeModules(
  server: Server,
  side: SideRepositories,
  repository: string,
  modules: readonly RemoteUnit[],
): Promise<void> {
  if (modules.length === 0) return;
  const artifacts = modules.flatMap(({ document }) =>
    Array.isArray(document.artifacts) ? document.artifacts : [],
  );
  const keys = artifacts.map((nevra) => packageKey(`${String(nevra).replace(/-\d+:/, "-")}.rpm`));
  await side.save("keep", repository, await server.find(repository, keys));
  await server.remove(repository, modules);
  await restoreKept(server, side, repository);
}
