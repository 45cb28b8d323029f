import { canonicalJson, makeUnit, memberKey } from "../../depot/unit.js";
import type { Advisory } from "../../formats/advisory/advisory.js";
import { joinCollections, moduleKey } from "../../formats/advisory/merge.js";
import type { ErratumItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import type { Warn } from "../../task/errors.js";
import type { Placement, Wishes } from "./wishes.js";

// As in Pulp, an advisory has one text wherever it is, and a package list for each repository.

type AdvisoryPlacement = Placement<ErratumItem>;
type PackageLists = Map<string, Advisory["pkglist"]>;

export async function planAdvisories(
  placements: readonly AdvisoryPlacement[],
  wishes: Wishes,
  warn: Warn,
): Promise<void> {
  const byKey = groupBy(placements, ({ item }) => memberKey("erratum", item.advisory.id));
  const known = await wishes.store.storedAdvisories([...byKey.keys()]);
  for (const [key, own] of byKey) {
    const stored = known.get(key) ?? new Map<string, Advisory>();
    const { text, lists } = settle(own, stored, wishes, warn);
    for (const [dest, pkglist] of lists) {
      await wishes.open(dest);
      const unit = makeUnit("erratum", text.id, { ...text, pkglist });
      const from = own.filter((placement) => placement.dest === dest);
      for (const placement of from.length === 0 ? [undefined] : from)
        wishes.wantUnit(dest, key, unit, placement);
    }
  }
}

/** The text that wins, and the package list of each repository that must have it. */
function settle(
  placements: readonly AdvisoryPlacement[],
  stored: ReadonlyMap<string, Advisory>,
  wishes: Wishes,
  warn: Warn,
): { text: Advisory; lists: PackageLists } {
  const { advisory: incoming, src } = newestOf(placements, wishes, warn);
  const lists: PackageLists = new Map();
  for (const [dest, own] of groupBy(placements, (placement) => placement.dest)) {
    const given = own.map(({ item }) => item.advisory.pkglist);
    lists.set(dest, given.length === 1 ? (given[0] ?? []) : joinCollections(given.flat(), moduleKey));
  }
  const [current] = [...stored.values()].sort(byAge).reverse();
  if (!current) return { text: incoming, lists };

  if (incoming.updated !== "" && incoming.updated < current.updated) {
    const message = `The published ${incoming.id} was updated later (${current.updated}), so it stays as it is.`;
    warn({ file: src, message, cure: "To replace it, give this one a later `updated`." });
    for (const dest of lists.keys()) lists.set(dest, stored.get(dest)?.pkglist ?? lists.get(dest) ?? []);
    return { text: current, lists };
  }
  const { store } = wishes;
  const isRevised =
    store.revises(incoming, current, "text") ||
    [...lists].some(([dest, pkglist]) => {
      const held = stored.get(dest);
      return held && store.revises({ ...incoming, pkglist }, held, "list");
    });
  const isHigher = Number(incoming.version) > Number(current.version);
  if (!isRevised && !isHigher) return { text: current, lists };

  const version = isHigher ? incoming.version : (nextVersion(current) ?? incoming.version);
  for (const [dest, advisory] of stored) if (!lists.has(dest)) lists.set(dest, advisory.pkglist);
  return { text: { ...incoming, version }, lists };
}

/** Pulp and its mirrors ignore a revision unless its version rises. Undefined if that is no number. */
export function nextVersion({ version }: Advisory): string | undefined {
  const whole = /^(\d+)(\.\d+)?$/.exec(version)?.[1];
  return whole && String(BigInt(whole) + 1n);
}

function newestOf(placements: readonly AdvisoryPlacement[], wishes: Wishes, warn: Warn): ErratumItem {
  const items = placements.map(({ item }) => item).sort((a, b) => byAge(b.advisory, a.advisory));
  const newest = items[0] as ErratumItem;
  for (const { advisory, src: file } of items.filter(
    (item) => !haveSameText(item.advisory, newest.advisory),
  )) {
    const message = `Gives ${advisory.id} another text than ${newest.src ?? "another item"} does`;
    if (byAge(advisory, newest.advisory) < 0)
      warn({ file, message: `${message}. That one is newer, and is used.` });
    else
      wishes.problems.push({
        file,
        message: `${message}, with the same date and version.`,
        cure: "Make them agree.",
      });
  }
  return newest;
}

// Dates are spelt so that they sort as text.
export function byAge(a: Advisory, b: Advisory): number {
  if (a.updated !== b.updated) return a.updated < b.updated ? -1 : 1;
  return Number(a.version) - Number(b.version) || 0;
}

export function haveSameText(a: Advisory, b: Advisory): boolean {
  const textOf = (advisory: Advisory): string => canonicalJson({ ...advisory, version: "", pkglist: [] });
  return a === b || textOf(a) === textOf(b);
}
