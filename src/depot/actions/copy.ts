import type { Action } from "./action.js";

export const COPY_ACTIONS: readonly Action<never>[] = [];
