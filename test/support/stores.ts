import { ADMIN_PASSWORD, startApi } from "./api.js";
import { Pubhouse } from "./pubhouse.js";

export const STORES = ["the depot", "a Pulp server"] as const;

/** A user's home, and the server whose repositories their commands reach: their own, or another. */
export async function withStore(store: (typeof STORES)[number]) {
  const pubhouse = new Pubhouse();
  const api = await startApi(store === "the depot" ? pubhouse : new Pubhouse());
  const flags = store === "the depot" ? [] : ["--pulp-url", api.url, "--pulp-user", "admin"];
  pubhouse.env.PULP_PASSWORD = ADMIN_PASSWORD;
  return {
    pubhouse,
    api,
    flags,
    push: (source: string, ...more: string[]) => pubhouse.push(source, ...flags, ...more),
    repo: (...argv: string[]) => pubhouse.json("repo", ...argv, ...flags),
  };
}
