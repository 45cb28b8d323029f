import type { Action } from "./action.js";

export const ORPHAN_ACTIONS: readonly Action<never>[] = [];
