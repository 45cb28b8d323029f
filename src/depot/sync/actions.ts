import type { Action } from "../actions/action.js";

export const SYNC_ACTIONS: readonly Action<never>[] = [];
