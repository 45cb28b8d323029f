import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { removeDistributorAction, updateDistributorAction } from "../../../depot/actions/configure.js";
import { publish } from "../../../depot/actions/publish.js";
import { addDistributor, type NewDistributor } from "../../../depot/configure.js";
import { type Distributor, readDistributors, requireDistributor } from "../../../depot/distributors.js";
import { distributorDocument } from "../../../depot/documents/repository-documents.js";
import { requireRepository } from "../../../depot/repositories.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { type Call, callReport, created, type Route, route } from "../route.js";

const ALL = "repositories/:repository/distributors/";
const ONE = `${ALL}:distributor/`;

export const newDistributor: z.ZodType<NewDistributor> = z
  .object({
    distributor_id: z.string().nullish(),
    distributor_type_id: z.string(),
    distributor_config: jsonObject.nullish(),
    // The name that Pulp's reference gives it, although Pulp itself reads only the other.
    repo_plugin_config: jsonObject.nullish(),
    auto_publish: z.boolean().nullish(),
  })
  .transform((given) => ({
    ...given,
    distributor_config: given.distributor_config ?? given.repo_plugin_config,
  }));

const update = z.object({
  distributor_config: jsonObject.nullish(),
  delta: z.object({ auto_publish: z.boolean().optional() }).nullish(),
});

const publication = z.object({ id: z.string(), override_config: jsonObject.nullish() });

export const DISTRIBUTOR_ROUTES: readonly Route[] = [
  route("GET", ALL, "READ", async ({ home, param }) => {
    const { id } = await requireRepository(home.db, param("repository"));
    return (await readDistributors(home.db, [id])).map(distributorDocument);
  }),
  route("POST", ALL, "CREATE", async ({ home, param, body }) => {
    const { id: repository } = await requireRepository(home.db, param("repository"));
    const spec = checked(newDistributor, await body());
    const added = await home.db
      .transaction()
      .execute(async (tx) => requireDistributor(tx, repository, await addDistributor(tx, repository, spec)));
    return created(distributorDocument(added));
  }),
  route("GET", ONE, "READ", async (call) => distributorDocument(await namedDistributor(call))),
  route("PUT", ONE, "UPDATE", async (call) => {
    const { repository, id: distributor } = await namedDistributor(call);
    const { distributor_config, delta } = checked(update, await call.body());
    const args = {
      repository,
      distributor,
      config: distributor_config ?? {},
      autoPublish: delta?.auto_publish,
    };
    return callReport(call, [taskOf(updateDistributorAction, args)]);
  }),
  route("DELETE", ONE, "DELETE", async (call) => {
    const { repository, id: distributor } = await namedDistributor(call);
    return callReport(call, [taskOf(removeDistributorAction, { repository, distributor })]);
  }),
  route("POST", "repositories/:repository/actions/publish/", "EXECUTE", async (call) => {
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const { id: distributor, override_config } = checked(publication, await call.body());
    return callReport(call, [taskOf(publish, { repository, distributor, override: override_config ?? {} })]);
  }),
];

/** The distributor of a path with `:repository` and `:distributor`. */
export async function namedDistributor({ home, param }: Call): Promise<Distributor> {
  await requireRepository(home.db, param("repository"));
  return requireDistributor(home.db, param("repository"), param("distributor"));
}
