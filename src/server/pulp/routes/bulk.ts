import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { associateManyTask } from "../../../depot/actions/copy.js";
import { importPackagesAction } from "../../../depot/actions/import-upload.js";
import { readEntries, setUserMetadata } from "../../../depot/catalog.js";
import { requireRepository } from "../../../depot/repositories.js";
import { type JsonObject, parseJson } from "../../../formats/json.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { callReport, type Route, route } from "../route.js";

const MAX_UNITS = 1000;

const importRequest = z.object({
  upload_id: z.string(),
  packages: z
    .array(
      z.object({ repo_id: z.string(), size: z.int().positive(), pulp_user_metadata: jsonObject.optional() }),
    )
    .max(MAX_UNITS),
});

const copyRequest = z.object({
  copies: z.array(z.object({ source_repo_id: z.string(), criteria: jsonObject })).max(MAX_UNITS),
});

const metadataRequest = z.object({ unit_ids: z.array(z.string()).max(MAX_UNITS), values: jsonObject });

/** Not in Pulp 2, where every package takes its own upload, task and update. */
export const BULK_ROUTES: readonly Route[] = [
  route("POST", "content/actions/import_packages/", "UPDATE", async (call) => {
    const request = checked(importRequest, await call.body());
    const packages = request.packages.map(
      ({ repo_id: repository, size, pulp_user_metadata: userMetadata }) => ({
        repository,
        size,
        userMetadata,
      }),
    );
    return callReport(call, [taskOf(importPackagesAction, { upload: request.upload_id, packages })]);
  }),
  route("POST", "repositories/:repository/actions/associate_many/", "UPDATE", async (call) => {
    const request = checked(copyRequest, await call.body());
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const copies = request.copies.map(({ source_repo_id: source, criteria }) => ({ source, criteria }));
    return callReport(call, [associateManyTask({ repository, copies })]);
  }),
  route("POST", "content/units/:type/actions/merge_user_metadata/", "UPDATE", async (call) => {
    const { unit_ids, values } = checked(metadataRequest, await call.body());
    const type = call.param("type");
    return call.home.db.transaction().execute(async (tx) => {
      const entries = await readEntries(tx, type, unit_ids);
      for (const [id, { user_metadata }] of entries)
        await setUserMetadata(tx, type, id, { ...(parseJson(user_metadata) as JsonObject), ...values });
      return { updated: entries.size };
    });
  }),
];
