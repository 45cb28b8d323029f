import { isAllowed } from "../../depot/accounts/grants.js";
import { listProtections } from "../../depot/protection.js";
import { listRepositories, type Repository } from "../../depot/repositories.js";
import { searchRepository } from "../../depot/search/search-units.js";
import { parseUnitCriteria } from "../../formats/criteria/criteria.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { PubhouseError } from "../../task/errors.js";
import type { Hub } from "./hub.js";
import type { Actor } from "./rights.js";

export interface VisibleRepository extends Repository {
  /** False while it holds unpublished changes, which only those who may read it through the API get to see. */
  readonly isSearchable: boolean;
}

export const UNITS_PER_PAGE = 50;

const SEARCHES = {
  packages: {
    types: ["rpm", "srpm"],
    matches: ["filename", "summary"],
    fields: ["name", "epoch", "version", "release", "arch", "summary", "size"],
    sort: [
      ["name", "ascending"],
      ["filename", "ascending"],
    ],
  },
  advisories: {
    types: ["erratum"],
    matches: ["id", "title", "references.id", "pkglist.packages.name"],
    fields: ["id", "title", "type", "severity", "issued"],
    sort: [
      ["issued", "descending"],
      ["id", "descending"],
    ],
  },
  files: {
    types: ["iso"],
    matches: ["name"],
    fields: ["name", "size", "checksum"],
    sort: [["name", "ascending"]],
  },
};

export type UnitKind = keyof typeof SEARCHES;

export function countOf({ counts }: Repository, kind: UnitKind): number {
  return SEARCHES[kind].types.reduce((total, type) => total + (counts[type as keyof typeof counts] ?? 0), 0);
}

/** Those that are published for all, and those that the actor may read through the Pulp API. */
export async function visibleRepositories(
  { home: { db } }: Hub,
  { login }: Actor,
): Promise<VisibleRepository[]> {
  const protections = await listProtections(db, "");
  const readsAll = await isAllowed(db, login, "READ", "/v2/repositories/");
  const found: VisibleRepository[] = [];
  for (const repository of await listRepositories(db)) {
    const { id, trees } = repository;
    if (readsAll || (await isAllowed(db, login, "READ", `/v2/repositories/${id}/`)))
      found.push({ ...repository, isSearchable: true });
    else if (trees.length > 0 && trees.every(({ root }) => !protections.get(root)))
      found.push({ ...repository, isSearchable: trees.every(({ isBehind }) => !isBehind) });
  }
  return found;
}

export async function visibleRepository(hub: Hub, actor: Actor, id: string): Promise<VisibleRepository> {
  const found = (await visibleRepositories(hub, actor)).find((repository) => repository.id === id);
  if (found) return found;
  throw new PubhouseError("not-found", `There is no repository ${id}.`);
}

/** One page of the units that hold the text in any case, and the first of the next. */
export async function searchUnits(
  { home }: Hub,
  { id, isSearchable }: VisibleRepository,
  { kind, text, skip }: { kind: UnitKind; text: string; skip: number },
): Promise<PulpDocument[]> {
  if (!isSearchable) return [];
  const { types, matches, fields, sort } = SEARCHES[kind];
  const holds = { $regex: text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), $options: "i" };
  const criteria = parseUnitCriteria({
    type_ids: types,
    filters: text === "" ? {} : { unit: { $or: matches.map((field) => ({ [field]: holds })) } },
    fields: { unit: fields },
    sort: { unit: sort },
    skip,
    limit: UNITS_PER_PAGE + 1,
  });
  const units: PulpDocument[] = [];
  for await (const { metadata } of searchRepository(home, id, criteria)) units.push(metadata as PulpDocument);
  return units;
}
