import * as z from "zod";
import { writtenAdvisory } from "../formats/advisory/schema.js";
import { entrySchema } from "../formats/gateway/entry-schemas.js";
import { contentSchema, mappingSchema } from "../formats/mappings/schema.js";
import { imageEntry } from "../formats/oci/image-list.js";
import { jsonSchemaOf } from "../formats/yaml/json-schema.js";
import { resourcesSchema } from "../sources/staged/cloud-images.js";
import { metadataSchema } from "../sources/staged/parse-metadata.js";
import { configSchema } from "./config-file.js";

const oneOrList = (entry: z.ZodType): z.ZodType => z.union([entry, z.array(entry)]);

/** The files that users write: each schema's name, the files it is for, and their validator. */
const FILES: Readonly<Record<string, readonly [string, z.ZodType]>> = {
  advisory: ["ERRATA/*.yaml", oneOrList(writtenAdvisory)],
  cgw: ["CGW/*.yaml", oneOrList(entrySchema())],
  "cloud-images": ["CLOUD_IMAGES/*/resources.yaml", resourcesSchema],
  content: ["content.yaml", contentSchema.nullable()],
  "image-mapping": ["image-mappings/*.json", mappingSchema],
  images: ["IMAGES/*.yaml", oneOrList(imageEntry)],
  pubhouse: ["pubhouse.yaml", configSchema((path) => path).nullable()],
  staged: ["staged.yaml", metadataSchema()],
};

/** JSON Schemas by name. The build writes them to dist/schemas, so no command loads this module. */
export function fileSchemas(): Record<string, object> {
  return Object.fromEntries(
    Object.entries(FILES).map(([name, [title, validator]]) => [name, { title, ...jsonSchemaOf(validator) }]),
  );
}
