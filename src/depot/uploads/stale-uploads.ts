import { type JsonObject, parseJson } from "../../formats/json.js";
import type { Home } from "../home.js";
import { uploadsOf } from "./uploads-of.js";

/** Removes the uploads that have had no chunk since `time`, and that no task is about to import. */
export async function removeStaleUploads(
  home: Home,
  time: number,
): Promise<{ uploads: number; bytes: number }> {
  const pending = await home.db
    .selectFrom("tasks")
    .select("args")
    .where("action", "in", ["import_upload", "import_packages"])
    .where("finished_at", "is", null)
    .execute();
  const spared = new Set(pending.map(({ args }) => String((parseJson(args) as JsonObject).upload)));
  return uploadsOf(home).removeStale(time, spared);
}
