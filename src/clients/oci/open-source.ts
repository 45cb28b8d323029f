import { InputError } from "../../task/errors.js";
import type { Registries } from "./registries.js";
import type { Image } from "./repository.js";

export interface SourceSurroundings {
  readonly registries: Registries;
  /** Relative paths start here. */
  readonly directory: string;
  /** A directory for files that last as long as the task, made when it is first needed. */
  scratch(): Promise<string>;
}

/** Reads the manifests of `docker://…`, `oci:…`, `oci-archive:…` or `docker-archive:…`. Its faults are InputErrors. */
export async function openSource(source: string, _around: SourceSurroundings): Promise<Image> {
  throw new InputError({ message: `${source}: sources are not written yet.` });
}
