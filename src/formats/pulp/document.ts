import { createHash } from "node:crypto";
import type { StoredDate } from "./time.js";

/** An object as the Pulp API shows it, and as criteria see it. */
export type PulpDocument = { readonly [field: string]: PulpValue | undefined };
export type PulpValue =
  string | number | bigint | boolean | null | StoredDate | readonly PulpValue[] | PulpDocument;

export const API_ROOT = "/pulp/api/v2/";

export function hrefOf(...segments: readonly string[]): string {
  return (
    API_ROOT + segments.map((segment) => `${encodeURIComponent(segment).replaceAll("%40", "@")}/`).join("")
  );
}

/** The database id that Pulp would show. Deriving it from the object's names saves storing one. */
export function objectId(...names: readonly (string | number)[]): { readonly $oid: string } {
  return { $oid: createHash("sha256").update(JSON.stringify(names)).digest("hex").slice(0, 24) };
}
