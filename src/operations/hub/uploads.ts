import type { Database } from "../../depot/database/database.js";
import type { Home } from "../../depot/home.js";
import type { Upload } from "../../formats/hub/job.js";
import type { Actor } from "./rights.js";

/** Holds the files against gc under the job's id. Throws if one is missing, or a path is unfit. */
export async function claimUploads(
  _tx: Database,
  _home: Home,
  _actor: Actor,
  _job: string,
  _uploads: readonly Upload[],
): Promise<void> {
  // placeholder
}

/** Makes the uploaded directory at `directory`, unless it is there already. */
export async function layOut(_home: Home, _upload: Upload, _directory: string): Promise<void> {
  throw new Error("placeholder");
}
