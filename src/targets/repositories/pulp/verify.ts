import pMap from "p-map";
import { splitKey } from "../../../depot/unit.js";
import type { Mismatch } from "../../../release/target.js";
import { groupBy } from "../../../task/collections.js";
import { kindOf, splitValue, treeKindOf, type Value } from "../changes.js";
import { PulpHoldings } from "./holdings.js";
import { PublishedTree } from "./published-tree.js";
import type { Server } from "./server.js";
import { contentOf } from "./values.js";

/** Asks the API what the repository holds, and the published tree what it lists. */
export async function verifyRemote(
  server: Server,
  id: string,
  expected: ReadonlyMap<string, Value>,
  depth: "members" | "indexes" | "content",
): Promise<Mismatch[]> {
  const holdings = await PulpHoldings.read(server, id, expected.keys());
  const found: Mismatch[] = [];
  const report = (name: string, message: string): void => void found.push({ destination: id, name, message });
  if (!holdings.document) return [{ destination: id, name: "the repository", message: "is not there" }];

  const files: [key: string, sha256: string][] = [];
  for (const [key, value] of expected) {
    if (treeKindOf(key)) continue;
    const [actual, wanted] = [holdings.valueAt(key), value].map((one) =>
      splitValue(one).map(contentOf).join(),
    );
    if (actual !== wanted)
      report(splitKey(key).name, !actual ? "is not there" : wanted ? "has been replaced" : "is still there");
    // Of several packages with one name, a tree can serve only one.
    else if (wanted && splitValue(value).length === 1 && /^(rpm|iso)\//.test(key)) files.push([key, wanted]);
  }
  if (depth === "members") return found;
  for (const [kind, own] of groupBy(files, ([key]) => kindOf(key))) {
    const base = holdings.urlOf(kind);
    const tree = base === undefined ? undefined : new PublishedTree(server, base);
    const listed = await tree?.listing(kind, new Set(own.map(([, sha256]) => sha256)));
    if (!tree || !listed) continue;
    await pMap(
      own,
      async ([key, sha256]) => {
        const { name } = splitKey(key);
        const path = listed.get(sha256)?.find((one) => kind === "yum" || one === name);
        if (path === undefined) report(name, "is not listed in the published index");
        else if (depth === "content" && (await tree.digestAt(path)) !== sha256)
          report(name, "is missing or damaged");
      },
      { concurrency: 4 },
    );
  }
  return found;
}
