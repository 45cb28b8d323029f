import type { AccessTables } from "./tables/access.js";
import type { ContentTables } from "./tables/content.js";
import type { GatewayTables } from "./tables/gateway.js";
import type { ImageTables } from "./tables/images.js";
import type { JobTables } from "./tables/jobs.js";
import type { MappingTables } from "./tables/mappings.js";
import type { ReleaseTables } from "./tables/releases.js";
import type { RepositoryTables } from "./tables/repositories.js";
import type { SentBlobTables } from "./tables/sent-blobs.js";
import type { SignatureTables } from "./tables/signatures.js";
import type { StorageTables } from "./tables/storage.js";
import type { SyncTables } from "./tables/sync.js";
import type { TaskTables } from "./tables/tasks.js";

/** Times are milliseconds since 1970. Columns marked JSON hold JSON text. */
export interface Schema
  extends ContentTables,
    RepositoryTables,
    ReleaseTables,
    TaskTables,
    SyncTables,
    StorageTables,
    ImageTables,
    SignatureTables,
    GatewayTables,
    MappingTables,
    JobTables,
    SentBlobTables,
    AccessTables {
  migrations: { version: number; applied_at: number };
  counters: { name: string; value: number };
}
