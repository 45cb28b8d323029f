import type { CompsEntry } from "../../formats/comps/comps.js";
import { readComps } from "../../formats/comps/read.js";
import { COMPS_UNITS } from "../../formats/comps/unit-schemas.js";
import { makeUnit } from "../unit.js";
import { addUnits, fieldsAs, type Import, readUploadedText, THE_UPLOAD } from "./import.js";

/** One group, category, environment or list of langpacks; or, if bytes were sent, all that a comps.xml has. */
export async function importComps(call: Import): Promise<void> {
  const file = await call.file();
  const entries = file?.size
    ? readComps(await readUploadedText(file), THE_UPLOAD, call.warn)
    : [fieldsAs(COMPS_UNITS[call.type as CompsEntry["type"]], call.fields)];
  const entry = { userMetadata: call.userMetadata };
  await addUnits(call, [], () =>
    entries.map(({ type, id, fields }) => ({ unit: makeUnit(type, id, fields), entry })),
  );
}
