import type { Advisory } from "../../formats/advisory/advisory.js";
import type { JsonObject } from "../../formats/json.js";
import type { Engine } from "../../release/engine.js";
import type { Release } from "../../release/report.js";
import type { TargetSettings } from "../../targets/index.js";

/** `criteria` are those of the API's `associate` and `unassociate`. */
export type RepositoryEdit =
  | { readonly action: "remove"; readonly repository: string; readonly criteria: JsonObject }
  | {
      readonly action: "copy";
      readonly from: string;
      readonly repository: string;
      readonly criteria: JsonObject;
      /** Also brings what the packages require. An advisory always brings its packages and modules. */
      readonly recursive?: boolean;
    }
  /** In every repository that holds the advisory, whose version rises. */
  | { readonly action: "revise"; readonly advisory: string; readonly references: Advisory["references"] };

/** Makes the edits as one release. `title` stands in the history where a push has its sources. */
export function releaseEdits(
  _engine: Engine,
  _title: string,
  _edits: readonly RepositoryEdit[],
  _settings: TargetSettings,
): Promise<Release> {
  throw new Error("placeholder");
}
