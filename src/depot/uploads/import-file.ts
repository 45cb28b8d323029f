import * as z from "zod";
import { type JsonObject, parseJson } from "../../formats/json.js";
import { yamlInteger } from "../../formats/yaml/validate.js";
import { InputError } from "../../task/errors.js";
import { readEntries, uuidOf } from "../catalog.js";
import { fileNameFault, findFileClashes } from "../file-names.js";
import { type FileFields, makeUnit, memberKey } from "../unit.js";
import { addUnits, fieldsAs, type Import, readUpload, requireFile, THE_UPLOAD } from "./import.js";

const fileKey = z.object({
  name: z.string(),
  checksum: z.string().toLowerCase().nullish(),
  size: yamlInteger.nullish(),
});

/** A file of any kind, which Pulp calls an ISO. */
export async function importFile(call: Import): Promise<void> {
  const { repository, config } = call;
  const { name, checksum, size } = fieldsAs(fileKey, call.fields);
  const refuseName = (fault: string | undefined): void => {
    if (fault === undefined) return;
    const message = `A file cannot be published as ${JSON.stringify(name)} in ${repository}. ${fault}`;
    throw new InputError({ message, cure: "Give it another name." });
  };
  const compare = <T>(what: string, stated: T | null | undefined, actual: T): void => {
    if (config.validate === false || (stated ?? actual) === actual) return;
    const message = `Has the ${what} ${actual}, not the stated ${stated}.`;
    throw new InputError({
      file: THE_UPLOAD,
      message,
      cure: "Send the file again, or correct its unit key.",
    });
  };

  refuseName(fileNameFault(name));
  const file = await requireFile(call);
  compare("size", size, file.size);
  const read = await readUpload(call.job, file, { isRpm: false, wantsMd5: false });
  compare("SHA-256", checksum, read.sha256);

  await addUnits(call, read.blobs, async (tx) => {
    const key = memberKey("iso", name);
    refuseName((await findFileClashes(tx, repository, new Set([key]))).get(key));
    const uuid = uuidOf({ type: "iso", name, blob: read.sha256 }, repository);
    const stored = (await readEntries(tx, "iso", [uuid])).get(uuid)?.user_metadata ?? "{}";
    const userMetadata = call.userMetadata ?? (parseJson(stored) as JsonObject);
    return [{ unit: makeUnit("iso", name, fileFieldsOf(userMetadata), read), entry: { userMetadata } }];
  });
}

/** What a push would state about the file. */
function fileFieldsOf({ description, version, display_order }: JsonObject): FileFields {
  return {
    description: typeof description === "string" ? description : undefined,
    version: typeof version === "string" ? version : undefined,
    display_order: typeof display_order === "number" ? display_order : undefined,
  };
}
