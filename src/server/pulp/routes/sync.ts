import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { requireRepository } from "../../../depot/repositories.js";
import { download, sync } from "../../../depot/sync/actions.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { callReport, type Route, route } from "../route.js";

const syncRequest = z.object({ override_config: jsonObject.nullish() });
const downloadRequest = z.object({ verify_all_units: z.boolean().nullish() });

export const SYNC_ROUTES: readonly Route[] = [
  route("POST", "repositories/:repository/actions/sync/", "EXECUTE", async (call) => {
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const { override_config } = checked(syncRequest, await call.body());
    return callReport(call, [taskOf(sync, { repository, override: override_config ?? {} })]);
  }),
  route("POST", "repositories/:repository/actions/download/", "EXECUTE", async (call) => {
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const { verify_all_units } = checked(downloadRequest, await call.body());
    return callReport(call, [taskOf(download, { repository, verify_all_units: verify_all_units ?? false })]);
  }),
];
