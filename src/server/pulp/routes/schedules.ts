import type { Route } from "../route.js";

export const SCHEDULE_ROUTES: readonly Route[] = [];
