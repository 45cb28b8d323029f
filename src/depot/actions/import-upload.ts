import type { Action } from "./action.js";

export const UPLOAD_ACTIONS: readonly Action<never>[] = [];
