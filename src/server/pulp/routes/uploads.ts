import type { Route } from "../route.js";

export const UPLOAD_ROUTES: readonly Route[] = [];
