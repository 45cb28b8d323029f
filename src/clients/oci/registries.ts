import type { Task } from "../../task/task.js";
import type { RegistryAddress } from "./address.js";
import type { ImageRepository } from "./repository.js";

/** All the registries that one task talks to, with their connections and tokens. */
export class Registries {
  /** `known` gives settings for some hosts. Its first `authFile` serves all. */
  constructor(
    readonly task: Pick<Task, "env" | "log" | "signal">,
    readonly known: readonly RegistryAddress[] = [],
  ) {}

  /** `name` is the whole path at that host. */
  repository(host: string, name: string): ImageRepository {
    throw new Error(`${host}/${name}: the registry client is not written yet.`);
  }

  async close(): Promise<void> {}
}
