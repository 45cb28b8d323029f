import * as z from "zod";
import { PulpError } from "../../formats/pulp/errors.js";
import { InputError } from "../../task/errors.js";
import { readEntries, uuidOf } from "../catalog.js";
import type { ReadRpm } from "../intake/read-batch.js";
import { signatureFault } from "../plugins/signature-filter.js";
import { addUnits, fieldsAs, type Import, readUpload, requireFile, THE_UPLOAD } from "./import.js";
import { checkStatedChecksum } from "./stated-checksum.js";

const text = z.string().nullish();
const seconds = z.int().nullish();

// What identifies a package, or tells what it holds and who signed it, is not a client's to change.
const description = z.object({
  summary: text,
  description: text,
  vendor: text,
  license: text,
  group: text,
  url: text,
  buildhost: text,
  sourcerpm: text,
  build_time: seconds,
  time: seconds,
});

/** A binary or source package, whichever the call said it was. */
export async function importPackage(call: Import): Promise<void> {
  const given = Object.entries(fieldsAs(description, call.fields)).filter(([, value]) => value !== null);
  const overrides = given.length > 0 ? Object.fromEntries(given) : undefined;
  const file = await requireFile(call);
  const read = await readUpload(call.job, file, { isRpm: true, wantsMd5: false }).catch((error) => {
    if (!(error instanceof InputError)) throw error;
    throw new PulpError(400, "RPM1016", `Invalid RPM package. ${error.message}`, {}, { cause: error });
  });
  await checkStatedChecksum(call, file.path, read.sha256);
  const { unit, fileName, keyIds, warnings } = read.rpm as ReadRpm;
  const fault = signatureFault(keyIds, call.config, fileName);
  if (fault) throw fault;
  for (const warning of warnings) call.warn({ ...warning, file: THE_UPLOAD });

  await addUnits(call, read.blobs, async (tx) => {
    const isKnown = (await readEntries(tx, unit.type, [uuidOf(unit, call.repository)])).size > 0;
    return [{ unit, entry: isKnown ? "as-is" : { userMetadata: call.userMetadata, overrides } }];
  });
}
