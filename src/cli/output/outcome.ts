import type { Release } from "../../release/report.js";
import type { Verification } from "../../release/verify.js";
import { count } from "../../task/words.js";
import { DEFAULT_SERVER } from "../defaults.js";
import type { Line } from "../terminal.js";
import { describeChanges, describeLeft, tally } from "./changes.js";

/** How a push or a resume ended: where the content is, and what can be done next. */
export function describeOutcome(release: Release): Line[] {
  const { id, state, changes } = release;
  if (state !== "published") {
    return [
      "",
      `Release ${id} stopped before its commit.`,
      `Finish it:  pubhouse resume ${id}`,
      `Drop it:    pubhouse rollback ${id}`,
    ];
  }
  if (changes.length === 0) return [`Release ${id} had nothing to change.`, ...describeLocations(release)];
  return [
    "",
    { text: `Published release ${id}: ${tally(release, "past")}.`, colour: "bold" },
    ...describeLocations(release),
    `To undo it: pubhouse rollback ${id}`,
  ];
}

export function describeLocations({
  locations,
}: {
  readonly locations: readonly { readonly url: string }[];
}): Line[] {
  const isLocal = (url: string): boolean => url.startsWith("/");
  const { host, port } = DEFAULT_SERVER;
  const needsServer = (url: string): boolean => isLocal(url) || url.startsWith(`docker://${host}:${port}/`);
  return [
    ...(locations.some(({ url }) => needsServer(url)) ? ["With `pubhouse serve` running, it is at:"] : []),
    ...locations.map(({ url }) => `  ${isLocal(url) ? `http://${host}:${port}` : ""}${url}`),
  ];
}

export function describeRollback(release: Release, showsAll: boolean): Line[] {
  return [
    ...describeChanges(release.changes, showsAll),
    ...describeLeft(release.left, showsAll),
    { text: `Rolled back release ${release.id}: ${tally(release, "past")}.`, colour: "bold" },
  ];
}

export function describeVerification({ id, differences }: Verification): Line[] {
  return [
    ...differences.map(({ destination, name, message }) => `${destination}: ${name} ${message}`),
    differences.length === 0
      ? `Release ${id} is whole at every destination.`
      : { text: `Release ${id} has ${count(differences.length, "difference")}.`, colour: "red" },
  ];
}
