import type { HubRoute } from "./route.js";

/** The whole of the hub's API. */
export const HUB_ROUTES: readonly HubRoute[] = [];
