import { invalidValue } from "../../formats/pulp/errors.js";
import { parentsOf } from "../../formats/relative-path.js";
import { type Database, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { permissionDenied } from "./errors.js";

export type Grant = Readonly<Schema["grants"]>;
export type Holder = Pick<Grant, "kind" | "holder">;
export type Right = Pick<Grant, "resource" | "operation">;
export type Operation = Grant["operation"];

export const OPERATIONS = ["CREATE", "READ", "UPDATE", "DELETE", "EXECUTE"] as const;

const MAX_RESOURCE_LENGTH = 1000;

/** Gives a resource its one spelling. An `_href` is taken for the resource that it leads to. */
export function parseResource(text: string): string {
  if (!text.startsWith("/") || text.length > MAX_RESOURCE_LENGTH || /[\p{Cc}\p{Cs}]/u.test(text)) {
    const form = `Write a path of up to ${MAX_RESOURCE_LENGTH} characters, such as /v2/repositories/zoo/.`;
    throw invalidValue(["resource"], form);
  }
  return `${text}/`.replace(/\/+/g, "/").replace(/^\/pulp\/api(?=\/v2\/)/, "");
}

export async function isAllowed(
  db: Database,
  login: string,
  operation: Operation,
  resource: string,
): Promise<boolean> {
  const found = await selectRights(db, login)
    .where("resource", "in", coveringResources(resource))
    .where("operation", "=", operation)
    .limit(1)
    .executeTakeFirst();
  return found !== undefined;
}

/** A user's own rights, and those of their roles. */
export function readRights(db: Database, login: string): Promise<Right[]> {
  return selectRights(db, login).execute();
}

/** Nobody gives or takes a right that they do not hold, so that no grant leads to a greater one. */
export async function requireHolding(db: Database, login: string, rights: readonly Right[]): Promise<void> {
  const held = new Set((await readRights(db, login)).map(({ operation, resource }) => operation + resource));
  for (const { operation, resource } of rights) {
    if (coveringResources(resource).some((covering) => held.has(operation + covering))) continue;
    throw permissionDenied(login, operation, resource, "Only who holds a right may decide who else has it.");
  }
}

export function readGrants(db: Database, where: Partial<Grant>): Promise<Grant[]> {
  return db
    .selectFrom("grants")
    .selectAll()
    .where((row) => row.and(where))
    .orderBy("resource")
    .execute();
}

export function grant(tx: Database, holder: Holder, rights: readonly Right[]): Promise<void> {
  const rows = rights.map((right) => ({ ...holder, ...right }));
  return insertRows(tx, "grants", rows, "keep-old");
}

export async function revoke(tx: Database, holder: Holder, rights: readonly Right[]): Promise<void> {
  for (const right of rights) await deleteGrants(tx, { ...holder, ...right });
}

export async function deleteGrants(tx: Database, where: Holder | Pick<Grant, "resource">): Promise<void> {
  await tx
    .deleteFrom("grants")
    .where((row) => row.and(where))
    .execute();
}

function selectRights(db: Database, login: string) {
  const roles = db.selectFrom("user_roles").select("role").where("login", "=", login);
  return db
    .selectFrom("grants")
    .select(["resource", "operation"])
    .where(({ or, and, eb }) =>
      or([and({ kind: "user", holder: login }), and([eb("kind", "=", "role"), eb("holder", "in", roles)])]),
    );
}

/** The resource, and all above it. */
function coveringResources(resource: string): string[] {
  return parentsOf(resource.slice(0, MAX_RESOURCE_LENGTH + 1)).map((parent) => `${parent}/`);
}
