import type { Api } from "./api.js";
import { sha256 } from "./consumer.js";
import { buildRpm, type RpmSpec } from "./rpm.js";

type Bytes = string | Uint8Array;

/** Starts an upload, and sends the bytes, if any, as one chunk. Gives its id. */
export async function sendUpload(api: Api, bytes: Bytes = ""): Promise<string> {
  const { upload_id } = await api.ok("POST", "content/uploads/");
  if (bytes.length > 0) await api.ok("PUT", `content/uploads/${upload_id}/0/`, Buffer.from(bytes));
  return upload_id;
}

/** Uploads and imports, as a client does. Gives the task's report, however it ends. */
export async function tryUpload(
  api: Api,
  repository: string,
  type: string,
  key: object,
  metadata: object,
  bytes?: Bytes,
  override?: object,
) {
  const upload_id = await sendUpload(api, bytes);
  const report = await api.task("POST", `repositories/${repository}/actions/import_upload/`, {
    upload_id,
    unit_type_id: type,
    unit_key: key,
    unit_metadata: metadata,
    override_config: override,
  });
  await api.ok("DELETE", `content/uploads/${upload_id}/`);
  return report;
}

/** An upload that must be imported. Gives the task's result. */
export async function upload(...args: Parameters<typeof tryUpload>) {
  const { state, error, result } = await tryUpload(...args);
  if (state !== "finished") throw new Error(`Uploading to ${args[1]}: ${error.description}`);
  return result;
}

export function uploadRpm(api: Api, repository: string, spec: RpmSpec, userMetadata?: object) {
  return upload(api, repository, "rpm", {}, { pulp_user_metadata: userMetadata }, buildRpm(spec));
}

export function uploadFile(api: Api, repository: string, name: string, bytes: Bytes, userMetadata?: object) {
  const key = { name, checksum: sha256(bytes), size: Buffer.byteLength(bytes) };
  return upload(api, repository, "iso", key, { pulp_user_metadata: userMetadata }, bytes);
}
