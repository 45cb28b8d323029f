import type { Home } from "../../../depot/home.js";
import type { PlanningRun, TargetPlan, WritingRun } from "../../../release/target.js";
import type { PushItem } from "../../../sources/push-item.js";
import { RepositoriesTarget, type RepositorySettings } from "../../../targets/repositories/target.js";
import { forPulp } from "./examine.js";
import type { Phases } from "./phases.js";
import { advisoryRepository, requireForPush } from "./upload.js";

/** The repositories target with the original's phases around its steps. Its plans and journal are the usual ones. */
export class PushTarget extends RepositoriesTarget {
  private readonly due: string[];

  constructor(
    home: Home,
    private readonly own: RepositorySettings,
    private readonly phases: Phases,
  ) {
    const due: string[] = [];
    super(home, own, async (ids) => void due.push(...ids));
    this.due = due;
  }

  override async plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan> {
    const { phases } = this;
    await phases.checksums(forPulp(items, false, run.task), this.own.allowUnsigned ?? false);
    return phases.phase("Query items in Pulp", async () => {
      await phases.query();
      // The home makes repositories on first use, and keeps an advisory without one for uploads.
      if (this.own.services?.pulp === undefined) return super.plan(phases.items, run);
      const placed = phases.items.map((item) => this.withUploadRepository(item, run));
      await requireForPush(
        phases.run,
        placed.flatMap(({ dest }) => dest),
      );
      const named = new Set(items.flatMap(({ dest }) => dest));
      const record: PlanningRun["record"] = (one) => void (named.has(one.dest ?? "") && run.record(one));
      return super.plan(placed, { ...run, record });
    });
  }

  override async stage(plan: TargetPlan, run: WritingRun): Promise<void> {
    const { phases } = this;
    await phases.phase("Upload items to Pulp", async () => {
      await phases.uploadPackages();
      await super.stage(plan, run);
    });
    await phases.record(({ type }) => (["rpm", "file", "erratum"].includes(type) ? "EXISTS" : "PENDING"));
  }

  override async commit(plan: TargetPlan, run: WritingRun): Promise<void> {
    const { phases } = this;
    await phases.update();
    await phases.phase("Associate items in Pulp", () => super.commit(plan, run));
    if (!this.own.skipsPublish) await phases.publish(this.due);
    phases.current = "Verify";
  }

  private withUploadRepository(item: PushItem, { task }: PlanningRun): PushItem {
    if (item.type !== "erratum") return item;
    const holders = this.phases.unitOf(item)?.repositoryMemberships ?? [];
    return { ...item, dest: [...new Set([advisoryRepository(item, holders, task), ...item.dest])] };
  }
}
