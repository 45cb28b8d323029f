import type { RecordKind } from "../../../formats/gateway/records.js";

export interface GatewayTables {
  gateway_records: {
    id: number;
    kind: RecordKind;
    /** 0 for a product. */
    parent: number;
    /** Unique among the records of one kind and parent. */
    name: string;
    /** A file's `order`. */
    position: number;
    /** 1 unless it is hidden or invisible. */
    listed: number;
    /** Without the slashes at its ends. */
    short_url: string | null;
    /** JSON, with the defaults filled in. */
    fields: string;
    created: number;
    updated: number;
    modified_by: string;
  };
}
