import type { Home } from "../../depot/home.js";
import type {
  Change,
  Mismatch,
  PlanningRun,
  Run,
  Target,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import { Commit } from "./commit.js";
import { planContainers, type Work } from "./plan.js";
import type { SimpleSigning, Site } from "./seams.js";
import type { ContainerSettings } from "./settings.js";
import { openSigning } from "./signatures.js";
import { openSite } from "./site.js";
import { stageContainers } from "./stage.js";
import type { Staged } from "./staged.js";
import { Undo } from "./undo.js";
import { verifyContainers } from "./verify.js";

/** The target's work, for one task. */
export class Workflow implements Omit<Target, "name" | "accepts"> {
  private readonly site: Site;
  private work: Work | undefined;
  private opening: Promise<SimpleSigning> | undefined;

  constructor(home: Home, settings: ContainerSettings, { id, task }: Run) {
    this.site = openSite(home, task, settings, id);
  }

  async plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan> {
    const { plan, work } = await planContainers(this.site, items, run);
    this.work = work;
    return plan;
  }

  stage(plan: TargetPlan): Promise<TargetPlan> {
    return stageContainers(this.site, plan, this.work as Work);
  }

  async commit(plan: TargetPlan, run: WritingRun): Promise<void> {
    await new Commit(this.site, await this.signing(), run).carryOut(plan.data as Staged);
  }

  async undo(changes: readonly Change[]): Promise<UndoResult[]> {
    return new Undo(this.site, await this.signing()).carryOut(changes);
  }

  async verify(plan: TargetPlan, _run: Run, depth: "indexes" | "content"): Promise<Mismatch[]> {
    return verifyContainers(this.site, await this.signing(), plan, depth);
  }

  async reach(_run: Run, destinations: readonly string[]): Promise<void> {
    await this.signing();
    for (const name of destinations.slice(0, 1)) await this.site.repository(name).digestOf("latest");
  }

  private async signing(): Promise<SimpleSigning> {
    this.opening ??= this.work ? Promise.resolve(this.work.signing) : openSigning(this.site);
    return this.opening;
  }
}
