import type { Route } from "../route.js";
import { ACCESS_ROUTES } from "./access.js";
import { BULK_ROUTES } from "./bulk.js";
import { CONTENT_ROUTES } from "./content.js";
import { COPY_ROUTES } from "./copy.js";
import { DISTRIBUTOR_ROUTES } from "./distributors.js";
import { IMPORTER_ROUTES } from "./importers.js";
import { PLUGIN_ROUTES } from "./plugins.js";
import { REPOSITORY_ROUTES } from "./repositories.js";
import { SCHEDULE_ROUTES } from "./schedules.js";
import { SEARCH_ROUTES } from "./searches.js";
import { SYNC_ROUTES } from "./sync.js";
import { TASK_ROUTES } from "./tasks.js";
import { UPLOAD_ROUTES } from "./uploads.js";

export const ROUTES: readonly Route[] = [
  ...REPOSITORY_ROUTES,
  ...IMPORTER_ROUTES,
  ...DISTRIBUTOR_ROUTES,
  ...PLUGIN_ROUTES,
  ...SEARCH_ROUTES,
  ...CONTENT_ROUTES,
  ...COPY_ROUTES,
  ...UPLOAD_ROUTES,
  ...BULK_ROUTES,
  ...SYNC_ROUTES,
  ...TASK_ROUTES,
  ...SCHEDULE_ROUTES,
  ...ACCESS_ROUTES,
];

/** The parts of Pulp's API that are refused by name. */
export const OUT_OF_SCOPE: readonly (readonly [path: string, feature: string])[] = [
  ["consumers/", "Consumers"],
  ["consumer_groups/", "Consumer groups"],
  ["repo_groups/", "Repository groups"],
  ["events/", "Event listeners"],
  ["content/sources/", "Alternate content sources"],
  ["repositories/actions/content/regenerate_applicability/", "Consumers and their applicability"],
];
