import * as z from "zod";
import { scheduleDocument } from "../../../depot/documents/schedule-document.js";
import { count, flag } from "../../../depot/plugins/config-values.js";
import {
  createSchedule,
  deleteSchedule,
  listSchedules,
  requireSchedule,
  type ScheduleOwner,
  updateSchedule,
} from "../../../depot/schedules/schedules.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { type Call, created, type Route, route } from "../route.js";
import { namedDistributor } from "./distributors.js";
import { namedImporter } from "./importers.js";

const creation = z.strictObject({
  schedule: z.string(),
  override_config: jsonObject.nullish(),
  failure_threshold: count(1).nullish(),
  enabled: flag.nullish().transform((enabled) => enabled ?? undefined),
});

const update = creation.partial();

type Owner = ScheduleOwner & { readonly plugin: string };

function scheduleRoutes(all: string, ownerOf: (call: Call) => Promise<Owner>): Route[] {
  const one = `${all}:schedule/`;
  return [
    route("GET", all, "READ", async (call) => {
      const owner = await ownerOf(call);
      return (await listSchedules(call.home.db, owner)).map((row) => scheduleDocument(row, owner.plugin));
    }),
    route("POST", all, "CREATE", async (call) => {
      const owner = await ownerOf(call);
      const spec = checked(creation, await call.body());
      const row = await call.home.db.transaction().execute((tx) => createSchedule(tx, owner, spec));
      return created(scheduleDocument(row, owner.plugin));
    }),
    route("GET", one, "READ", async (call) => {
      const owner = await ownerOf(call);
      return scheduleDocument(
        await requireSchedule(call.home.db, owner, call.param("schedule")),
        owner.plugin,
      );
    }),
    // Pulp's reference gives this call the permission to create.
    route("PUT", one, "CREATE", async (call) => {
      const owner = await ownerOf(call);
      const { id } = await requireSchedule(call.home.db, owner, call.param("schedule"));
      const changes = checked(update, await call.body());
      const row = await call.home.db.transaction().execute((tx) => updateSchedule(tx, owner, id, changes));
      return scheduleDocument(row, owner.plugin);
    }),
    route("DELETE", one, "DELETE", async (call) => {
      const owner = await ownerOf(call);
      await call.home.db.transaction().execute((tx) => deleteSchedule(tx, owner, call.param("schedule")));
      return null;
    }),
  ];
}

export const SCHEDULE_ROUTES: readonly Route[] = [
  ...scheduleRoutes("repositories/:repository/importers/:importer/schedules/sync/", async (call) => {
    const { repository, type } = await namedImporter(call);
    return { repository, distributor: "", plugin: type };
  }),
  ...scheduleRoutes("repositories/:repository/distributors/:distributor/schedules/publish/", async (call) => {
    const { repository, id } = await namedDistributor(call);
    return { repository, distributor: id, plugin: id };
  }),
];
