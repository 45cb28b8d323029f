import * as z from "zod";
import { distinct } from "../text/distinct.js";
import { yamlBoolean, yamlInteger } from "../yaml/validate.js";
import { isMapping } from "../yaml/values.js";
import { type CommonFields, type CompsEntry, PACKAGE_KINDS } from "./comps.js";

// Pulp's clients leave a field unset with null or with "". Each is read as the same comps.xml would be.

const trimmed = z.string().trim();
const required = trimmed.min(1);

function or<T>(absent: T, schema: z.ZodType<T>): z.ZodType<T> {
  return z
    .preprocess((value) => (value === "" ? null : value), schema.nullable().optional())
    .transform((value) => value ?? absent);
}

function list<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return or([], z.array(item).transform(distinct));
}

const flag = or(false, yamlBoolean);
const translations = or(
  {},
  z
    .record(z.string(), trimmed.nullable())
    .transform((texts) =>
      Object.fromEntries(
        Object.entries(texts).flatMap(([language, text]) => (language && text ? [[language, text]] : [])),
      ),
    ),
);

// Pulp has no place for limits to some architectures. A push from another pubhouse sends them.
const arch = required.optional();
const group_limits = z.array(z.object({ group: required, arch: required })).optional();
const packageLimit = z.object({
  name: required,
  type: z.enum(PACKAGE_KINDS),
  arch,
  basearchonly: yamlBoolean.optional(),
});

const common = z.object({
  arch,
  id: required,
  name: or("", trimmed),
  description: or("", trimmed),
  translated_name: translations,
  translated_description: translations,
  display_order: or<number | null>(
    null,
    yamlInteger.refine((order) => Math.abs(order) < 1e9, "has over nine digits."),
  ),
});

function named<Fields extends CommonFields>(fields: Fields): { id: string; fields: Fields } {
  return { id: fields.id, fields: { ...fields, name: fields.name || fields.id } };
}

/** The fields of Pulp's four comps units. */
export const COMPS_UNITS: Readonly<Record<CompsEntry["type"], z.ZodType<CompsEntry>>> = {
  package_group: common
    .extend({
      biarchonly: yamlBoolean.optional(),
      package_limits: z.array(packageLimit).optional(),
      default: flag,
      user_visible: flag,
      langonly: or<string | null>(null, trimmed),
      mandatory_package_names: list(required),
      default_package_names: list(required),
      optional_package_names: list(required),
      conditional_package_names: z
        .preprocess(
          (pairs) => (isMapping(pairs) ? Object.entries(pairs) : pairs),
          list(z.tuple([required, required])).optional(),
        )
        .transform((pairs) => pairs ?? []),
    })
    .transform((fields) => ({ type: "package_group", ...named(fields) })),
  package_category: common
    .extend({ packagegroupids: list(required), group_limits })
    .transform((fields) => ({ type: "package_category", ...named(fields) })),
  package_environment: common
    .extend({
      group_ids: list(required),
      options: list(z.object({ group: required, default: flag, arch })),
      group_limits,
    })
    .transform((fields) => ({ type: "package_environment", ...named(fields) })),
  package_langpacks: z
    .object({ matches: list(z.object({ name: required, install: required })) })
    .transform((fields) => ({ type: "package_langpacks", id: "langpacks", fields })),
};
