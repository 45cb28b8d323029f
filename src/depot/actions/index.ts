import { SYNC_ACTIONS } from "../sync/actions.js";
import type { Action } from "./action.js";
import { CONFIGURE_ACTIONS } from "./configure.js";
import { COPY_ACTIONS } from "./copy.js";
import { UPLOAD_ACTIONS } from "./import-upload.js";
import { ORPHAN_ACTIONS } from "./orphans.js";
import { publish } from "./publish.js";

const ALL: readonly Action<never>[] = [
  ...CONFIGURE_ACTIONS,
  ...COPY_ACTIONS,
  ...ORPHAN_ACTIONS,
  ...SYNC_ACTIONS,
  ...UPLOAD_ACTIONS,
  publish,
];

export function actionNamed(name: string): Action<never> | undefined {
  return ALL.find((action) => action.name === name);
}
