import type { Route } from "../route.js";

export const COPY_ROUTES: readonly Route[] = [];
