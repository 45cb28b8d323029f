import type { ColumnTypes } from "../../engine.js";

export function signatureTables({ key }: ColumnTypes): string[] {
  return [
    `create table image_signatures (
      repository ${key} not null, digest ${key} not null, reference ${key} not null, fingerprint ${key} not null,
      registry ${key} not null, path ${key} not null, data text not null,
      signed_at bigint not null, batch bigint not null,
      primary key (repository, digest, reference, fingerprint))`,
    "create index image_signatures_by_path on image_signatures (path, digest)",
    "create index image_signatures_by_age on image_signatures (repository, signed_at, batch)",
  ];
}
