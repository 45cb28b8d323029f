import type { Task } from "./task.js";

/** Each hook's arguments, under pubtools' names where it has the hook. The engine declares more. */
export interface HookArguments {
  task_start: Record<string, never>;
  task_stop: { readonly failed: boolean };
  otel_exporter: Record<string, never>;
  get_cert_key_paths: { readonly server_url: string };
  pulp_repository_pre_publish: Publishing;
  pulp_repository_published: Publishing;
  pulp_item_push_finished: { readonly pulp_units: readonly object[]; readonly push_item: object };
  task_pulp_flush: Record<string, never>;
  quay_images_untagged: { readonly untag_refs: readonly string[]; readonly lost_refs: readonly string[] };
  quay_repositories_cleared: { readonly repository_ids: readonly string[] };
  quay_repositories_removed: { readonly repository_ids: readonly string[] };
}

interface Publishing {
  readonly repository: { readonly id: string };
  /** Only from the pubtools-pulp commands. */
  readonly options?: { readonly force?: boolean; readonly clean?: boolean };
}

export type HookName = keyof HookArguments;

export type HookImplementations = {
  readonly [Name in HookName]?: (args: HookArguments[Name], task: Task) => unknown;
};

/** Calls the plugins of one task. The one registered last runs first, and an error reaches the caller. */
export class Hooks {
  private readonly plugins: readonly HookImplementations[];

  constructor(
    plugins: readonly HookImplementations[],
    private readonly task: Task,
  ) {
    this.plugins = plugins.toReversed();
  }

  async call<Name extends HookName>(name: Name, args: HookArguments[Name]): Promise<void> {
    for (const plugin of this.plugins) await plugin[name]?.(args, this.task);
  }

  /** Stops at the first implementation that returns something. */
  async firstResult<Name extends HookName>(name: Name, args: HookArguments[Name]): Promise<unknown> {
    for (const plugin of this.plugins) {
      const result = await plugin[name]?.(args, this.task);
      if (result !== undefined && result !== null) return result;
    }
    return undefined;
  }
}
