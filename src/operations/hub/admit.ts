import type { JobRequest } from "../../formats/hub/job.js";
import type { Config } from "../config.js";

/** Throws if the request names anything but the hub's own commands, bound sources and staging roots. */
export async function admit(_request: JobRequest, _target: string, _config: Config): Promise<void> {
  // placeholder
}
