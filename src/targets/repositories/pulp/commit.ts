import type { Home } from "../../../depot/home.js";
import { fieldsOf, makeUnit, splitKey, type Unit } from "../../../depot/unit.js";
import { hold, insertUnits, readUnits } from "../../../depot/unit-store.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import type { JsonObject } from "../../../formats/json.js";
import type { Change, TargetPlan, WritingRun } from "../../../release/target.js";
import { groupBy } from "../../../task/collections.js";
import { PubhouseError } from "../../../task/errors.js";
import { describeChange, treeKindOf, type Value } from "../changes.js";
import { isReplaced, replacedError } from "../edits.js";
import { noteDescriptions } from "./descriptions.js";
import { PulpHoldings } from "./holdings.js";
import { createRepository, isPublic, publicationMark } from "./publish.js";
import { putAdvisory, readAdvisory } from "./put-advisory.js";
import { putMembers } from "./put-members.js";
import type { Server } from "./server.js";
import type { SideRepositories } from "./side-repositories.js";
import { REWRITING } from "./values.js";

export interface Remote {
  readonly home: Home;
  readonly server: Server;
  readonly side: SideRepositories;
  /** Overrides the importer of a repository that packages are copied to. */
  readonly copyConfig?: JsonObject;
}

/** An advisory is one unit on the whole server, so it cannot be staged there. It waits in the home. */
export type PulpPlanData = {
  readonly advisories: readonly (readonly [destination: string, key: string, unitId: string])[];
  /** The destinations that items name. The others only hold a revised advisory. */
  readonly named: readonly string[];
  readonly copies?: readonly (readonly [destination: string, source: string])[];
};

/** A note in the journal, by which a rollback knows whether consumers have seen anything. */
export const PUBLICATION = "publication/last";

export function isAdvisory({ key }: { readonly key: string }): boolean {
  return splitKey(key).type === "erratum";
}

export function isRevision(change: Change): boolean {
  return isAdvisory(change) && change.before !== null && change.after !== null;
}

/** An advisory that is copied or removed moves as a package does. Any other comes with an upload. */
function isMoved(change: Change, { advisories }: PulpPlanData): boolean {
  return isAdvisory(change)
    ? !isRevision(change) && !isUploaded(change, advisories)
    : !treeKindOf(change.key);
}

function isUploaded({ destination, key }: Change, advisories: PulpPlanData["advisories"]): boolean {
  return advisories.some((one) => one[0] === destination && one[1] === key);
}

/** Changes every repository, and gives those that are then due to be published. */
export async function commitPlan(remote: Remote, plan: TargetPlan, run: WritingRun): Promise<PulpHoldings[]> {
  const { home, server, side } = remote;
  const data = plan.data as PulpPlanData;
  const { advisories, named, copies = [] } = data;
  const planned = groupBy(plan.changes, ({ destination }) => destination);
  const found = new Map<string, PulpHoldings>();
  const journal: Change[][] = [];
  for (const [id, own] of planned) {
    await server.awaitOpenTasks(id);
    const holdings = await PulpHoldings.read(
      server,
      id,
      own.map(({ key }) => key),
    );
    found.set(id, holdings);
    journal.push(await prepare(remote, holdings, own, data, run.id));
  }
  await run.journal(journal.flat());

  for (const [id, own] of planned) {
    const kind = own.map(({ key }) => treeKindOf(key)).find(Boolean);
    if (kind && !found.get(id)?.document) await createRepository(server, id, kind);
    const members = own.filter((change) => isMoved(change, data));
    const sources = copies.flatMap(([destination, source]) => (destination === id ? source : []));
    await putMembers(server, side, id, new Map(members.map(({ key, after }) => [key, after as Value])), {
      sources,
      config: remote.copyConfig,
    });
  }
  const units = await readUnits(
    home.db,
    advisories.map(([, , id]) => id),
  );
  for (const [destination, key, id] of advisories) {
    const replacesList = found.get(destination)?.valueAt(key) !== null;
    await putAdvisory(server, destination, fieldsOf<Advisory>(units.get(id) as Unit), replacesList);
  }

  const changed = await Promise.all([...planned.keys()].map((id) => PulpHoldings.read(server, id)));
  return changed.filter((holdings) => named.includes(holdings.id) || isPublic(holdings));
}

/** Saves what the changes will replace, and gives them as they are from what the repository holds now. */
async function prepare(
  remote: Remote,
  holdings: PulpHoldings,
  planned: readonly Change[],
  data: PulpPlanData,
  release: string,
): Promise<Change[]> {
  const { id: destination } = holdings;
  const changes: Change[] = [];
  for (const change of planned) {
    const { key, name, before, after } = change;
    const current = holdings.valueAt(key);
    if (current === after) continue;
    if (isAdvisory({ key }) && current !== before && current !== REWRITING) {
      const message = `The advisory ${name} has been changed since this release was planned. Push the source again, to plan it anew.`;
      throw new PubhouseError("blocked", message);
    }
    if (after === null && isReplaced(key, before as Value, current)) throw replacedError(destination, name);
    const retains = isUploaded(change, data.advisories)
      ? await saveAdvisory(remote, name, release)
      : undefined;
    changes.push({ ...describeChange(destination, key, current, after as Value), retains });
  }
  const replaced = changes
    .filter((change) => !isAdvisory(change) || change.after === null)
    .flatMap(({ key }) => holdings.unitsAt(key));
  await remote.side.save("undo", destination, replaced);
  const before = await publicationMark(remote.server, holdings);
  return [
    { destination, key: PUBLICATION, action: "update", kind: "", name: "", before, after: release },
    ...(await noteDescriptions(remote.server, changes)),
    ...changes,
  ];
}

/** Keeps the server's present text and list in the home. Gives the unit's id. */
async function saveAdvisory(
  { home, server }: Remote,
  id: string,
  release: string,
): Promise<string | undefined> {
  const advisory = await readAdvisory(server, id);
  if (!advisory || advisory.version === REWRITING) return undefined;
  const unit = makeUnit("erratum", id, advisory);
  await storeUnits(home, release, [unit]);
  return unit.id;
}

export async function storeUnits({ db }: Home, release: string, units: readonly Unit[]): Promise<void> {
  await hold(
    db,
    release,
    units.map(({ id }) => id),
  );
  await db.transaction().execute((tx) => insertUnits(tx, units));
}
