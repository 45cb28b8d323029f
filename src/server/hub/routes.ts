import { ACCESS_ROUTES } from "./access-routes.js";
import { JOB_ROUTES } from "./job-routes.js";
import { RELEASE_ROUTES } from "./release-routes.js";
import type { HubRoute } from "./route.js";
import { UPLOAD_ROUTES } from "./upload-routes.js";

/** The whole of the hub's API. */
export const HUB_ROUTES: readonly HubRoute[] = [
  ...JOB_ROUTES,
  ...RELEASE_ROUTES,
  ...UPLOAD_ROUTES,
  ...ACCESS_ROUTES,
];
