import type { Home } from "../home.js";
import { SharedUploads } from "./shared-uploads.js";
import { UploadStore, type Uploads } from "./upload-store.js";

export function uploadsOf(home: Home): Uploads {
  return home.storage.isShared ? new SharedUploads(home) : new UploadStore(home.path);
}
