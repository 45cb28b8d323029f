import * as z from "zod";
import { hex, key, stored, text, userField } from "./fields.js";
import type { Init } from "./model.js";
import { CDN_FIELDS, defineUnit, Unit } from "./unit.js";

/** A file of any kind. */
export class FileUnit extends Unit {
  static readonly typeIds: readonly string[] = ["iso"];

  /** Relative to the repository's root. */
  declare readonly path: string;
  declare readonly size: number;
  declare readonly sha256sum: string;
  declare readonly description?: string;
  declare readonly version?: string;
  declare readonly displayOrder?: number;
  declare readonly cdnPath?: string;
  declare readonly cdnPublished?: Date;

  constructor(fields: Init<FileUnit, "path" | "size" | "sha256sum">) {
    super(fields);
  }
}

defineUnit(FileUnit, {
  path: key("name", z.string().min(1)),
  size: key("size", z.number().min(0).transform(Math.trunc)),
  sha256sum: key("checksum", hex(64)),
  description: userField("description", text),
  version: userField("version", text),
  displayOrder: userField("display_order", z.number().min(-99_999).max(99_999).optional()),
  ...CDN_FIELDS,
});

/** A further file in a yum repository's repodata, such as `productid`. */
export class YumRepoMetadataFileUnit extends Unit {
  static readonly typeIds: readonly string[] = ["yum_repo_metadata_file"];

  declare readonly dataType: string;
  declare readonly sha256sum?: string;

  constructor(fields: Init<YumRepoMetadataFileUnit, "dataType">) {
    super(fields);
  }
}

defineUnit(YumRepoMetadataFileUnit, {
  dataType: key("data_type", z.string()),
  sha256sum: {
    ...stored("checksum", hex(64).optional()),
    // A synced file has the kind of checksum that its feed used.
    decode: (checksum) => (String(checksum).length === 64 ? checksum : undefined),
  },
});
