import { InputError } from "../../task/errors.js";
import type { PushItem } from "../push-item.js";
import type { SourceContext } from "../source.js";
import type { KojiRequest, KojiSettings } from "./request.js";

/**
 * The items that `request` names. An RPM that koji lacks gives a "missing-rpm" item, for the caller to judge.
 * An unknown build throws an InputError. Import this module only when it is needed.
 */
export async function kojiItems(
  _settings: KojiSettings,
  _request: KojiRequest,
  _context: SourceContext,
): Promise<PushItem[]> {
  throw new InputError({ message: "Koji cannot be read yet." });
}
