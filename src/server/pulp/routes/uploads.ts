import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { importUpload } from "../../../depot/actions/import-upload.js";
import { parseOffset } from "../../../depot/uploads/upload-store.js";
import { uploadsOf } from "../../../depot/uploads/uploads-of.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import { hrefOf } from "../../../formats/pulp/document.js";
import { uncoded } from "../../../formats/pulp/errors.js";
import { diskFullError, isDiskFull } from "../../../task/disk-full.js";
import { type Call, callReport, created, type Route, route } from "../route.js";

const ALL = "content/uploads/";

const importRequest = z.object({
  unit_type_id: z.string(),
  upload_id: z.string().nullish(),
  unit_key: jsonObject.nullish(),
  unit_metadata: jsonObject.nullish(),
  override_config: jsonObject.nullish(),
});

export const UPLOAD_ROUTES: readonly Route[] = [
  route("GET", ALL, "READ", async ({ home }) => ({ upload_ids: await uploadsOf(home).list() })),
  route("POST", ALL, "CREATE", async ({ home }) => {
    const id = await uploadsOf(home).start();
    return created({ upload_id: id, _href: hrefOf("content", "uploads", id) });
  }),
  route("PUT", `${ALL}:upload/:offset/`, "UPDATE", writeChunk),
  route("DELETE", `${ALL}:upload/`, "DELETE", async ({ home, param }) => {
    await uploadsOf(home).remove(param("upload"));
    return null;
  }),
  // As in Pulp, an unknown repository fails the task, not the call.
  route("POST", "repositories/:repository/actions/import_upload/", "UPDATE", async (call) => {
    const request = checked(importRequest, await call.body());
    const args = {
      repository: call.param("repository"),
      upload: request.upload_id ?? null,
      type: request.unit_type_id,
      key: request.unit_key ?? {},
      metadata: request.unit_metadata ?? {},
      override: request.override_config ?? {},
    };
    return callReport(call, [taskOf(importUpload, args)]);
  }),
];

async function writeChunk({ home, param, stream }: Call): Promise<null> {
  const offset = parseOffset(param("offset"));
  try {
    // A refusal must not cut the connection, or it could not be sent.
    await uploadsOf(home).write(param("upload"), offset, stream.iterator({ destroyOnReturn: false }));
    return null;
  } catch (error) {
    if (stream.errored) throw uncoded(400, "The chunk was cut short. Send it again.");
    stream.resume();
    throw isDiskFull(error) ? diskFullError("the uploads", error) : error;
  }
}
