import type { ColumnTypes } from "../../engine.js";

export function imageTables({ key, clustered }: ColumnTypes): string[] {
  return [
    `create table image_tags (
      repository ${key} not null, tag ${key} not null, digest ${key} not null, moved_at bigint not null,
      primary key (repository, tag)) ${clustered}`,
    "create index image_tags_by_digest on image_tags (repository, digest)",
    `create table image_manifests (
      repository ${key} not null, digest ${key} not null, blob ${key} not null, size bigint not null,
      media_type text not null, subject ${key}, as_referrer text, untagged_at bigint,
      primary key (repository, digest)) ${clustered}`,
    "create index image_manifests_by_blob on image_manifests (blob)",
    "create index image_manifests_by_subject on image_manifests (subject, repository) where subject is not null",
    `create table image_blobs (
      repository ${key} not null, digest ${key} not null, blob ${key} not null, size bigint not null,
      primary key (digest, repository)) ${clustered}`,
    "create index image_blobs_by_blob on image_blobs (blob)",
    "create index image_blobs_by_repository on image_blobs (repository)",
    `create table image_parts (
      repository ${key} not null, manifest ${key} not null, part ${key} not null,
      primary key (repository, manifest, part)) ${clustered}`,
    "create index image_parts_by_part on image_parts (part, repository)",
  ];
}
