import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import { type Field, key, mutable, text, textDate, texts, userField } from "./fields.js";
import { defineModel, type Init, Model, type ModelClass } from "./model.js";

export interface UnitClass<U extends Unit = Unit> extends ModelClass<U> {
  /** The Pulp types that the class stands for. */
  readonly typeIds: readonly string[];
}

/** A piece of content. A type that has no class of its own, such as `package_group`, is a plain Unit. */
export class Unit extends Model {
  declare readonly contentTypeId: string;
  /** Set on units that a search found. */
  declare readonly unitId?: string;
  /** The ids of the repositories that hold it, sorted. Only `Client.searchContent` sets it. */
  declare readonly repositoryMemberships?: readonly string[];

  constructor(fields: Init<Unit>) {
    super(fields);
  }
}

defineModel(Unit, {
  contentTypeId: key("_content_type_id", z.string()),
  unitId: key("_id", text),
  repositoryMemberships: {
    schema: texts.transform((ids) => ids && [...new Set(ids)].sort()),
    decode: (_, document) => document.repository_memberships,
  },
});

export function defineUnit<U extends Unit>(
  model: UnitClass<U>,
  fields: { readonly [K in keyof U]?: Field<U[K]> },
): void {
  const { typeIds } = model;
  const contentTypeId = key("_content_type_id", z.enum(typeIds).default(typeIds[0] ?? ""));
  const describes = (document: JsonObject): boolean => typeIds.some((id) => id === document._content_type_id);
  defineModel(model, { contentTypeId, ...fields }, describes);
}

export const CDN_FIELDS = {
  cdnPath: userField("cdn_path", text),
  cdnPublished: mutable(textDate("pulp_user_metadata.cdn_published")),
};
