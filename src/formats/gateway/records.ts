import type { JsonObject } from "../json.js";

export const LEVELS = ["product", "version", "file"] as const;

/** What a release writes. */
export type Level = (typeof LEVELS)[number];
/** The API also keeps URLs and internals beside a version's files. */
export type RecordKind = Level | "url" | "internal";

/** One list of records. `parents` is empty, a product's id, or a product's and a version's. */
export interface Shelf {
  readonly kind: RecordKind;
  readonly parents: readonly number[];
}

/** What a writer says about a record, by the API's names. `releaseDate` is in epoch milliseconds. */
export type Fields = JsonObject;
export type GatewayRecord = Fields & { readonly id: number };

/** A content gateway: the home's own, or one on a server. */
export interface Gateway {
  list(shelf: Shelf): Promise<GatewayRecord[]>;
  /** Gives the new id. Never makes a record twice, even if a reply is lost. */
  create(shelf: Shelf, fields: Fields): Promise<number>;
  /** Replaces the whole record. */
  update(shelf: Shelf, id: number, fields: Fields): Promise<void>;
  /** Fails while the record has children. */
  delete(shelf: Shelf, id: number): Promise<void>;
}

/** The field that names a record's parent. */
export const PARENT_FIELDS: Readonly<Record<RecordKind, string | undefined>> = {
  product: undefined,
  version: "productId",
  file: "productVersionId",
  url: "productVersionId",
  internal: "productVersionId",
};

/** What a field is when no writer has stated it. */
export const DEFAULTS: Readonly<Record<RecordKind, Fields>> = {
  product: {
    productCode: null,
    eloquaCode: null,
    homepage: null,
    downloadpage: null,
    thankYouPage: null,
    thankYouTimeout: null,
    featuredArtifactType: null,
  },
  version: {
    termsAndConditions: null,
    releaseDate: null,
    masterProductVersion: null,
    ga: false,
    trackingDisabled: false,
    hidden: false,
    invisible: false,
  },
  file: {
    type: "FILE",
    label: null,
    description: null,
    shortURL: null,
    order: 0,
    size: null,
    md5: null,
    sha256: null,
    differentProductThankYouPage: null,
    operationSystemPreference: null,
    hidden: false,
    invisible: false,
  },
  url: {},
  internal: {},
};

const SERVER_FIELDS = new Set([
  "id",
  "created",
  "updated",
  "modifiedBy",
  "latestURL",
  "productId",
  "productVersionId",
]);

/** A record without what only its server writes. */
export function ownFields(record: Fields): Fields {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !SERVER_FIELDS.has(name)));
}

/** What tells a record from the others on its shelf. A number equals its text. */
export function keyOf(level: Level, fields: Fields): string {
  if (level !== "product") return String(fields[level === "version" ? "versionName" : "downloadURL"]);
  const { name, productCode = null } = fields;
  return JSON.stringify([String(name), productCode === null ? null : String(productCode)]);
}

/** A key as people read it. */
export function nameOf(level: Level, key: string): string {
  if (level !== "product") return key;
  const [name, code] = JSON.parse(key) as [string, string | null];
  return code === null || code === name ? name : `${name} (${code})`;
}
