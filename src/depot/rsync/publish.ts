import type { JsonObject } from "../../formats/json.js";
import type { ActionContext } from "../actions/action.js";
import type { Distributor } from "../distributors.js";
import { markSkipped } from "../publish/mark-published.js";

export function publishByRsync(
  { home }: ActionContext,
  distributor: Distributor,
  override: JsonObject,
): Promise<JsonObject> {
  return markSkipped(home.db, distributor, { version: 0, override }, "It has no remote.");
}
