import type { Release } from "../../../release/report.js";
import { Logger } from "../../../task/logger.js";
import type { TaskOptions } from "../../options.js";
import { type Backup, type BackupMapping, backUpTags, type ImageData, restoreTags } from "./backup.js";
import { InvalidTargetSettings } from "./errors.js";
import { fromDockerItem, fromOperatorItem } from "./image-items.js";
import {
  dockerItems,
  keysOf,
  operatorItems,
  type PubItem,
  repositoriesOf,
  withoutDuplicates,
} from "./items.js";
import { type PubTargetSettings, readSettings } from "./settings.js";
import { type Hub, type PubTarget, withPubTarget } from "./target.js";

/** Pub's workflow for container images and operator bundles. */
export class PushDocker<Item extends PubItem = PubItem> {
  private readonly log: Logger;

  constructor(
    readonly pushItems: readonly Item[],
    readonly hub: Hub | null | undefined,
    readonly taskId: string | number,
    readonly targetName: string,
    readonly targetSettings: PubTargetSettings,
    private readonly options: TaskOptions = {},
  ) {
    this.log = new Logger(options.log ?? (() => {}));
    this.verifyTargetSettings();
  }

  /** Throws InvalidRepository unless Pyxis knows each repository, none is deprecated, and stage has them all. */
  static async checkReposValidity(
    pushItems: readonly PubItem[],
    hub: Hub | null | undefined,
    targetSettings: PubTargetSettings,
    options: TaskOptions = {},
  ): Promise<void> {
    const settings = readSettings(targetSettings);
    await withPubTarget(
      { name: "check-repos-validity", intent: "read", settings, hub: hub ?? undefined, options },
      (target) => target.checkRepositories(pushItems.flatMap(repositoriesOf)),
    );
  }

  /** Pushes the items as one release. Any failure rolls all of it back, and throws a ReleaseError. */
  async run(): Promise<Release> {
    const { pushItems, hub, taskId, options } = this;
    const settings = readSettings(this.targetSettings);
    // Duplicates stay, so that each is signed with its own key. The release joins them.
    const [images, operators] = [dockerItems(pushItems), this.getOperatorPushItems()];
    for (const { file_type, file_name } of pushItems.filter(
      (item) => !["docker", "operator"].includes(item.file_type),
    ))
      this.log.warning(`${file_name ?? "An item"} is skipped: it is of the type ${file_type}.`);
    const lacking = (["iib_server", "iib_index_image"] as const).find((key) => !settings[key]);
    if (operators.length > 0 && lacking)
      throw new InvalidTargetSettings({
        message: `'${lacking}' must be present in the target settings to push operators.`,
      });

    const keys = keysOf([...images, ...operators]);
    return withPubTarget(
      { name: "push-docker", intent: "write", settings, hub: hub ?? undefined, taskId, keys, options },
      async (target) => {
        const items = images.map((item) => fromDockerItem(target.site, item));
        const bundles = operators.map((item) => fromOperatorItem(target.site, item, items));
        await target.checkRepositories(images.flatMap(repositoriesOf));
        return target.release([...items, ...bundles]);
      },
    );
  }

  /** Throws InvalidTargetSettings. */
  verifyTargetSettings(): void {
    readSettings(this.targetSettings);
  }

  /** One for each `pull_url`, with the tags of all that share it. Throws BadPushItem. */
  getDockerPushItems(): Item[] {
    return withoutDuplicates(dockerItems(this.pushItems));
  }

  /** The bundles. Throws BadPushItem. */
  getOperatorPushItems(): Item[] {
    return operatorItems(this.pushItems, this.log);
  }

  /** The tags that the items would overwrite, and those that they would add. A list's backup covers all its architectures. */
  generateBackupMapping(pushItems: readonly PubItem[], _allArches = false): Promise<BackupMapping> {
    return this.withTarget("generate-backup-mapping", ({ site }) =>
      backUpTags(site, readSettings(this.targetSettings), pushItems),
    );
  }

  /** Puts the tags back as `generateBackupMapping` found them. `run` has no need of it. */
  rollback(
    backupTags: Iterable<readonly [ImageData, Readonly<Backup> | string]>,
    rollbackTags: readonly ImageData[],
  ): Promise<void> {
    return this.withTarget("rollback", ({ site }) =>
      restoreTags(site, readSettings(this.targetSettings), backupTags, rollbackTags),
    );
  }

  private async withTarget<T>(name: string, body: (target: PubTarget) => Promise<T>): Promise<T> {
    return withPubTarget(
      { name, intent: "read", settings: readSettings(this.targetSettings), hub: null, options: this.options },
      body,
    );
  }
}

export async function pushDocker(
  pushItems: readonly PubItem[],
  hub: Hub | null | undefined,
  taskId: string | number,
  targetName: string,
  targetSettings: PubTargetSettings,
  options: TaskOptions = {},
): Promise<Release> {
  return new PushDocker(pushItems, hub, taskId, targetName, targetSettings, options).run();
}
