import * as z from "zod";
import { associateTask, unassociateTask } from "../../../depot/actions/copy.js";
import { readRepositoryRow, requireRepository } from "../../../depot/repositories.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { invalidValue } from "../../../formats/pulp/errors.js";
import { callReport, type Route, route } from "../route.js";

const association = z.object({
  source_repo_id: z.string(),
  criteria: jsonObject.nullish(),
  override_config: jsonObject.nullish(),
});

// Strict, because a misspelt `criteria` would empty the repository.
const unassociation = z.strictObject({
  criteria: jsonObject.nullish(),
  override_config: jsonObject.nullish(),
});

export const COPY_ROUTES: readonly Route[] = [
  route("POST", "repositories/:repository/actions/associate/", "UPDATE", async (call) => {
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const { source_repo_id: source, criteria, override_config } = checked(association, await call.body());
    if (!(await readRepositoryRow(call.home.db, source)))
      throw invalidValue(["source_repo_id"], `There is no repository ${source}.`);
    const args = { source, repository, criteria: criteria ?? {}, override: override_config ?? {} };
    return callReport(call, [associateTask(args)]);
  }),
  route("POST", "repositories/:repository/actions/unassociate/", "UPDATE", async (call) => {
    const { id } = await requireRepository(call.home.db, call.param("repository"));
    const { criteria } = checked(unassociation, await call.body());
    return callReport(call, [unassociateTask(id, criteria ?? {})]);
  }),
];
