import type { ColumnTypes } from "../../engine.js";
import { accessTables } from "./access.js";
import { contentTables } from "./content.js";
import { gatewayTables } from "./gateway.js";
import { imageTables } from "./images.js";
import { jobTables } from "./jobs.js";
import { mappingTables } from "./mappings.js";
import { releaseTables } from "./releases.js";
import { repositoryTables } from "./repositories.js";
import { sentBlobTables } from "./sent-blobs.js";
import { signatureTables } from "./signatures.js";
import { storageTables } from "./storage.js";
import { syncTables } from "./sync.js";
import { taskTables } from "./tasks.js";

export function first(types: ColumnTypes): string[] {
  const areas = [
    contentTables,
    repositoryTables,
    releaseTables,
    taskTables,
    syncTables,
    storageTables,
    accessTables,
    imageTables,
    signatureTables,
    gatewayTables,
    mappingTables,
    jobTables,
    sentBlobTables,
  ];
  return areas.flatMap((statements) => statements(types));
}
