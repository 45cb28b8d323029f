import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { deleteImporterAction, saveImporterAction } from "../../../depot/actions/configure.js";
import { checkImporter } from "../../../depot/configure.js";
import { importerDocument } from "../../../depot/documents/repository-documents.js";
import { type Importer, readImporters, requireImporter } from "../../../depot/importers.js";
import { readImporterConfig } from "../../../depot/plugins/importer-config.js";
import { requireRepository } from "../../../depot/repositories.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { type Call, callReport, type Route, route } from "../route.js";

const ALL = "repositories/:repository/importers/";
const ONE = `${ALL}:importer/`;

const addition = z.object({ importer_type_id: z.string(), importer_config: jsonObject.nullish() });
const update = z.object({ importer_config: jsonObject });

export const IMPORTER_ROUTES: readonly Route[] = [
  route("GET", ALL, "READ", async ({ home, param }) => {
    const { id } = await requireRepository(home.db, param("repository"));
    return (await readImporters(home.db, [id])).map(importerDocument);
  }),
  route("POST", ALL, "CREATE", async (call) => {
    const { id: repository } = await requireRepository(call.home.db, call.param("repository"));
    const { importer_type_id: importer, importer_config } = checked(addition, await call.body());
    const config = importer_config ?? {};
    checkImporter(importer, config);
    return callReport(call, [taskOf(saveImporterAction, { repository, importer, config, replaces: true })]);
  }),
  route("GET", ONE, "READ", async (call) => importerDocument(await namedImporter(call))),
  route("PUT", ONE, "UPDATE", async (call) => {
    const { repository, type: importer, config: stored } = await namedImporter(call);
    const { importer_config: config } = checked(update, await call.body());
    readImporterConfig(stored, config);
    return callReport(call, [taskOf(saveImporterAction, { repository, importer, config, replaces: false })]);
  }),
  route("DELETE", ONE, "DELETE", async (call) => {
    const { repository, type: importer } = await namedImporter(call);
    return callReport(call, [taskOf(deleteImporterAction, { repository, importer })]);
  }),
];

/** The importer of a path with `:repository` and `:importer`. */
export async function namedImporter({ home, param }: Call): Promise<Importer> {
  await requireRepository(home.db, param("repository"));
  return requireImporter(home.db, param("repository"), param("importer"));
}
