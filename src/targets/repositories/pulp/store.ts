import { statusOf } from "../../../clients/http/http-error.js";
import type { PulpAddress } from "../../../clients/pulp/address.js";
import { connect } from "../../../clients/pulp/connect.js";
import { compsExtensions } from "../../../clients/pulp/upload-metadata.js";
import type { Home } from "../../../depot/home.js";
import { TREE_KINDS } from "../../../depot/publications.js";
import { COMPS_TYPES, fieldsOf, keyOf, type Unit } from "../../../depot/unit.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import type { CompsEntry } from "../../../formats/comps/comps.js";
import type { JsonObject } from "../../../formats/json.js";
import type {
  Change,
  Ending,
  Mismatch,
  PlanningRun,
  Run,
  TargetPlan,
  WritingRun,
} from "../../../release/target.js";
import { groupBy } from "../../../task/collections.js";
import { settleAll } from "../../../task/settle-all.js";
import type { Task } from "../../../task/task.js";
import { kindOf, NOUNS, treeKey, wantedValues } from "../changes.js";
import type { Copy } from "../edits.js";
import type { Incoming } from "../incoming.js";
import { MAINTENANCE } from "../maintenance.js";
import type { RepositorySettings } from "../settings.js";
import type { Held, Planning, RepositoryStore, Staged, Undone } from "../store.js";
import { commitPlan, isAdvisory, type PulpPlanData, type Remote, storeUnits } from "./commit.js";
import { PulpHoldings } from "./holdings.js";
import { publish } from "./publish.js";
import { findMatching, findOffered } from "./select.js";
import { membershipsOf, Server } from "./server.js";
import { SideRepositories } from "./side-repositories.js";
import { stageUnits } from "./stage.js";
import { undoChanges } from "./undo.js";
import { advisoryOf, covers, haveSameText, valueOfUnit } from "./values.js";
import { verifyRemote } from "./verify.js";

type Release = Pick<WritingRun, "id">;

/** The repositories of any Pulp 2 server, through its API. */
export class PulpStore implements RepositoryStore {
  readonly wantsCopies = false;
  private readonly server: Server;
  private readonly planned = new Map<string, PulpHoldings>();

  constructor(
    private readonly home: Home,
    task: Task,
    address: PulpAddress,
    private readonly settings: RepositorySettings,
  ) {
    this.server = new Server(connect(address, task), task);
  }

  async holdings(id: string): Promise<PulpHoldings> {
    const holdings = await PulpHoldings.read(this.server, id);
    this.planned.set(id, holdings);
    return holdings;
  }

  valueFor(unit: Unit): string {
    return valueOfUnit(unit);
  }

  async storedAdvisories(keys: readonly string[]): Promise<Map<string, Map<string, Advisory>>> {
    const units = await this.server.find(undefined, keys);
    return new Map(
      units.map((unit) => [
        unit.key,
        new Map(
          membershipsOf(unit)
            .filter((id) => !SideRepositories.isOne(id))
            .map((id) => [id, advisoryOf(unit.document)]),
        ),
      ]),
    );
  }

  // The server shows only the union of every repository's list, so a package that is dropped does not show.
  revises(pushed: Advisory, stored: Advisory, part: "text" | "list"): boolean {
    return part === "text" ? !haveSameText(pushed, stored, true) : !covers(stored.pkglist, pushed.pkglist);
  }

  matching(id: string, criteria: JsonObject, run: PlanningRun): Promise<Held[]> {
    return findMatching(this.server, this.planned.get(id) as PulpHoldings, criteria, run.warn);
  }

  offered(copy: Copy, run: PlanningRun): Promise<Held[]> {
    return findOffered(this.server, copy, this.planned.get(copy.repository) as PulpHoldings, run.warn);
  }

  maintenanceReport(): Promise<unknown> {
    const path = `/pulp/isos/${MAINTENANCE.repository}/${MAINTENANCE.file}`;
    return this.server.connection.call("GET", path, this.server.options).catch((error) => {
      if (![401, 403, 404].includes(statusOf(error) ?? 0)) throw error;
    });
  }

  async complete({ wishes, run }: Planning): Promise<void> {
    for (const [id, { wishes: wanted }] of wishes.repositories) {
      const holdings = this.planned.get(id) as PulpHoldings;
      const kinds = TREE_KINDS.filter((kind) => wanted.has(treeKey(kind)));
      const refused = holdings.document ? kinds.find((kind) => !holdings.takes(kind)) : kinds[1];
      if (refused) {
        const message = `Cannot take ${refused === "yum" ? "packages or their metadata" : "files"}: a Pulp repository holds only what its one importer takes.`;
        wishes.problems.push({ file: id, message, cure: "Push them to another repository." });
      } else if (kinds.length > 0 && holdings.document && holdings.distributors.length === 0) {
        run.warn({ file: id, message: "Has no distributor, so nothing of it will be published." });
      }
      for (const [key, { unit, from }] of wanted) {
        const loss = unit && (await this.lossOf(unit));
        if (!unit || !loss) continue;
        run.warn({
          file: from?.item.src,
          message: `Pulp 2 has no place for ${loss}, which ${id} will lack.`,
        });
        if (!COMPS_TYPES.includes(unit.type)) wanted.delete(key);
      }
    }
  }

  async review({ wishes, placements, edits }: Planning, changes: readonly Change[]): Promise<PulpPlanData> {
    const uploaded = new Set<string>();
    const advisories = changes.filter(isAdvisory).flatMap(({ destination, key }) => {
      const { unit, from } = wishes.repositories.get(destination)?.wishes.get(key) ?? {};
      // One upload revises an advisory in every repository.
      if (!unit || !(from || (edits.length > 0 && !uploaded.has(key)))) return [];
      uploaded.add(key);
      return [[destination, key, unit.id] as const];
    });
    const named = [
      ...placements.map(({ dest }) => dest),
      ...edits.flatMap((edit) => (edit.action === "revise" ? [] : edit.repository)),
    ];
    const copies = edits.flatMap((edit) =>
      edit.action === "copy" ? [[edit.repository, edit.from] as const] : [],
    );
    return { advisories, named: [...new Set(named)], copies };
  }

  async stage(_plan: TargetPlan, incoming: Incoming, run: WritingRun): Promise<Staged> {
    const { server, side } = this.remote(run);
    const isErratum = ({ type }: Unit): boolean => type === "erratum";
    await storeUnits(this.home, run.id, [...incoming.units.values()].flat().filter(isErratum));
    const staged = { stored: 0, present: 0 };
    for (const [destination, all] of incoming.units) {
      for (const [kind, units] of groupBy(
        all.filter((unit) => !isErratum(unit)),
        (unit) => kindOf(keyOf(unit)),
      )) {
        const staging = {
          server,
          incoming,
          keepsExtensions: await this.server.connection.isPubhouse(this.server.options),
        };
        const uploaded = await stageUnits(staging, await side.create("stage", destination, kind), units);
        staged.stored += uploaded;
        staged.present += units.length - uploaded;
      }
    }
    return staged;
  }

  async commit(plan: TargetPlan, run: WritingRun, publishes: "now" | "later"): Promise<string[]> {
    const due = await commitPlan(this.remote(run), plan, run);
    if (publishes === "now") await settleAll(due, Infinity, (holdings) => publish(this.server, holdings));
    return due.map(({ id }) => id);
  }

  async sendOn(repository: string): Promise<void> {
    for (const id of (await PulpHoldings.read(this.server, repository)).furtherDistributors)
      await this.server.act(repository, "publish", { id, override_config: {} });
  }

  undo(changes: readonly Change[], run: Release): Promise<Undone> {
    return undoChanges(this.remote(run), changes);
  }

  async verify(plan: TargetPlan, _run: Run, depth: "indexes" | "content"): Promise<Mismatch[]> {
    const found: Mismatch[][] = [];
    for (const [id, expected] of wantedValues(plan, depth === "content")) {
      if (expected.size > 0)
        found.push(
          await verifyRemote(this.server, id, expected, this.settings.skipsPublish ? "members" : depth),
        );
    }
    return found.flat();
  }

  async reach(): Promise<void> {
    await this.server.repository("");
  }

  tidy(run: Release, ending: Ending): Promise<void> {
    return this.remote(run).side.delete(ending === "undone" ? ["stage", "undo"] : ["stage"]);
  }

  private remote({ id }: Release): Remote {
    return {
      home: this.home,
      server: this.server,
      side: new SideRepositories(this.server, id, this.settings.retention ?? 0),
      copyConfig: this.settings.waivesSignatures ? { require_signature: false } : undefined,
    };
  }

  /** What of a unit the server would not keep. */
  private async lossOf(unit: Unit): Promise<string | undefined> {
    const name = `the ${NOUNS[unit.type]} ${unit.name}`;
    if (unit.type === "modulemd_obsoletes" || unit.type === "modulemd_translations") return name;
    const fields = COMPS_TYPES.includes(unit.type)
      ? compsExtensions({ fields: fieldsOf(unit) } as CompsEntry)
      : [];
    return fields.length > 0 && !(await this.server.connection.isPubhouse(this.server.options))
      ? `${fields.join(" and ")} of ${name}`
      : undefined;
  }
}
