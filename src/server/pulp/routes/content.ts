import type { Route } from "../route.js";

export const CONTENT_ROUTES: readonly Route[] = [];
