import type { PulpConnection } from "../../clients/pulp/connection.js";
import type { Stage } from "../../depot/actions/run-action.js";
import type { JsonObject } from "../../formats/json.js";
import type { RepositoryService } from "../repositories/service.js";

/** One repository on its way in. */
export interface Move extends Stage {
  readonly source: PulpConnection;
  /** The importer's settings that let a sync read the source's published trees. */
  readonly access: JsonObject;
  readonly depot: RepositoryService;
  readonly id: string;
  /** The repository at the source, with its importers and distributors. */
  readonly document: JsonObject;
  /** Each is a phrase that names what stays behind, and why. */
  readonly notCarried: string[];
  hasAdvisories?: boolean;
}
