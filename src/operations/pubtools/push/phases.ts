import type { Repository } from "../../../clients/pulp/models/repository.js";
import { itemRecord } from "../../../release/item-record.js";
import type { PushItem } from "../../../sources/push-item.js";
import type { ItemState } from "../../../task/collector.js";
import { findRepositories, publishSequence } from "../publishing.js";
import type { PulpTask } from "../pulp-task.js";
import { examine } from "./examine.js";
import { addProductVersions } from "./product-versions.js";
import { findUnits, isInSomeRepository, markPublished, type Units } from "./units.js";
import { fillUploadRepositories, isUploadRepository, packagesToUpload, refuseDuplicates } from "./upload.js";

/** The original's phases, which a push runs between the steps of its release, and a pre-push alone. */
export class Phases {
  /** The phase that began last. */
  current = "Load push items";
  items: readonly PushItem[] = [];
  unitOf: Units = () => undefined;
  private readonly annotated: Repository[] = [];

  constructor(readonly run: PulpTask) {}

  phase<T>(title: string, body: () => Promise<T>): Promise<T> {
    this.current = title;
    return this.run.task.step(title, body);
  }

  async checksums(items: readonly PushItem[], allowUnsigned: boolean): Promise<void> {
    this.items = await this.phase("Calculate checksums", () => examine(items, allowUnsigned, this.run.task));
    await this.record(() => "PENDING");
  }

  async query(): Promise<void> {
    this.unitOf = await findUnits(this.run, this.items);
    await refuseDuplicates(this.run, this.items, this.unitOf);
  }

  async uploadPackages(): Promise<void> {
    const due = packagesToUpload(this.items, this.unitOf);
    const present = this.items.filter((item) => isInSomeRepository(this.unitOf(item))).length;
    this.run.task.log.info(`Upload items: ${present} already present, ${due.length} packages uploading`, {
      type: "uploading-pulp",
      "items-present": present,
      "items-uploading": due.length,
    });
    await fillUploadRepositories(this.run, due);
  }

  update(): Promise<void> {
    return this.phase("Update items in Pulp", () => addProductVersions(this.run, this.items, this.annotated));
  }

  /** Notes are not in the journal. */
  async restoreNotes(): Promise<void> {
    const { client, task } = this.run;
    for (const repository of this.annotated.splice(0).reverse())
      await client
        .updateRepository(repository)
        .catch(task.warnOf(`The notes of ${repository.id} were not restored`));
  }

  async publish(changed: readonly string[]): Promise<void> {
    const { run, items } = this;
    await this.phase("Publish and cache flush", async () => {
      this.unitOf = await findUnits(run, items);
      const advisories = items.filter(({ type }) => type === "erratum");
      const holders = advisories.flatMap((item) => this.unitOf(item)?.repositoryMemberships ?? []);
      const others = [...changed, ...holders].filter(
        (id) => !isUploadRepository(id) && !id.startsWith("pubhouse-"),
      );
      await publishSequence(
        run,
        await findRepositories(run, [...items.flatMap(({ dest }) => dest), ...others]),
        {
          advisories: [...new Set(advisories.map(({ name }) => name))],
          markPublished: () => markPublished(run, items.map(this.unitOf)),
        },
      );
    });
    await this.phase("Post Push Actions", async () => {
      for (const item of items) {
        const pulp_units = [this.unitOf(item) ?? []].flat();
        await run.task.hooks.call("pulp_item_push_finished", {
          pulp_units,
          push_item: { ...item, state: "PUSHED" },
        });
      }
    });
  }

  /** Ends a push that publishes nothing. */
  end(): Promise<void> {
    return this.phase("End push", async () => {
      const unitOf = await findUnits(this.run, this.items);
      const present = this.items.filter((item) => isInSomeRepository(unitOf(item))).length;
      await this.record((item) => (isInSomeRepository(unitOf(item)) ? "EXISTS" : "PENDING"));
      this.run.task.log.info(
        `Ending push. Items in pulp: ${present}, pending: ${this.items.length - present}`,
      );
    });
  }

  async record(stateOf: (item: PushItem) => ItemState): Promise<void> {
    const records = this.items.flatMap((item) =>
      (item.dest.length > 0 ? item.dest : [null]).map((dest) => itemRecord(item, dest, stateOf(item))),
    );
    await this.run.options.collector.updatePushItems(records);
  }
}
