import type { Route } from "../route.js";

export const SYNC_ROUTES: readonly Route[] = [];
