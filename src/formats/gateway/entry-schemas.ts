import * as z from "zod";
import { yamlBoolean, yamlInteger } from "../yaml/validate.js";
import type { Level } from "./records.js";
import { readReleaseDate } from "./release-date.js";

const MAX_KEY_CHARACTERS = 1000;
/** A gateway holds `order` and `thankYouTimeout` in 32 bits. */
export const MAX_INTEGER = 2 ** 31 - 1;

const keyText = z.string().superRefine((value, context) => {
  if (value.length > MAX_KEY_CHARACTERS) {
    context.addIssue(`is longer than the limit of ${MAX_KEY_CHARACTERS} characters. Shorten it.`);
  } else if (/[\p{Cc}\p{Cs}]/u.test(value)) {
    context.addIssue("holds a line break, a tab or another control character. Remove that.");
  }
});
const key = keyText.refine((value) => value.trim() !== "", "cannot be empty. Give it a value.");
const productCode = keyText.nullable();

const text = z.string().nullish();
const flag = yamlBoolean.optional();
const integer = (min: number, max = Infinity) => yamlInteger.pipe(z.number().min(min).max(max)).nullish();
/** A gateway holds an id here, but files also hold text. */
const idOrText = z
  .string()
  .transform((value) => (/^(0|[1-9]\d{0,14})$/.test(value) ? Number(value) : value))
  .nullish();

const releaseDate = z.string().transform((value, context) => {
  if (value.trim() === "") return null;
  const reading = readReleaseDate(value);
  if ("milliseconds" in reading) return reading.milliseconds;
  const shown = JSON.stringify(value.slice(0, 80));
  context.addIssue(`cannot be ${shown}, which ${reading.fault}. Write it as YYYY-MM-DD.`);
  return z.NEVER;
});

const id = integer(1);

const RECORDS = {
  product: {
    id,
    name: key,
    productCode,
    eloquaCode: z.string(),
    homepage: text,
    downloadpage: text,
    thankYouPage: text,
    thankYouTimeout: integer(0, MAX_INTEGER),
    featuredArtifactType: text,
  },
  version: {
    id,
    versionName: key,
    termsAndConditions: z.string(),
    releaseDate: releaseDate.nullish(),
    masterProductVersion: idOrText,
    ga: flag,
    trackingDisabled: flag,
    hidden: flag,
    invisible: flag,
  },
  file: {
    id,
    downloadURL: key.optional(),
    pushItemPath: key.optional(),
    type: z.string().optional(),
    label: text,
    description: text,
    shortURL: keyText.nullish(),
    order: integer(-MAX_INTEGER, MAX_INTEGER),
    size: integer(0),
    md5: text,
    sha256: text,
    differentProductThankYouPage: idOrText,
    operationSystemPreference: text,
    hidden: flag,
    invisible: flag,
  },
};

const PARENT_NAMES = {
  product: {},
  version: { productName: key, productCode },
  file: { productName: key, productCode, productVersionName: key },
};

/** The list of a nested record's children. */
export const CHILDREN = {
  product: { field: "releases", level: "version" },
  version: { field: "files", level: "file" },
  file: undefined,
} as const;

export const TYPES = { product: "product", product_version: "version", file: "file" } as const;

export const action = z.enum(["create", "update", "delete", "apply"]);
const actions = { action: action.optional(), state: action.optional() };
const mapping = z.record(z.string(), z.unknown());

export const linearEntry = z.strictObject({
  type: z.enum(["product", "product_version", "file"]),
  ...actions,
  metadata: mapping,
});

export const nestedEntry = z.strictObject({ product: mapping });

export type Form = "linear" | "nested";
/** How much of itself a record must state. A delete needs only enough to be found. */
export type Detail = "whole" | "key" | "id";

const KEY_FIELDS = new Set(["name", "productCode", "versionName"]);

type Shape = Record<string, z.ZodType>;
type RecordSchema = z.ZodType<Record<string, unknown>>;
const schemas = new Map<string, RecordSchema>();

export function recordSchema(level: Level, form: Form, detail: Detail): RecordSchema {
  const name = `${level} ${form} ${detail}`;
  const schema = schemas.get(name) ?? z.strictObject({ ...own(level, detail), ...placement(level, form) });
  schemas.set(name, schema);
  return schema;
}

function own(level: Level, detail: Detail): Shape {
  if (detail === "whole") return RECORDS[level];
  return optional(RECORDS[level], (field) => detail === "id" || !KEY_FIELDS.has(field));
}

/** The fields that say where a record belongs and what to do with it. */
function placement(level: Level, form: Form): Shape {
  if (form === "linear") return PARENT_NAMES[level];
  const children = CHILDREN[level];
  return {
    ...optional(PARENT_NAMES[level], () => true),
    ...actions,
    ...(children && { [children.field]: z.array(z.unknown()).nullish() }),
  };
}

function optional(shape: Shape, which: (field: string) => boolean): Shape {
  return Object.fromEntries(
    Object.entries(shape).map(([field, schema]) => [field, which(field) ? schema.optional() : schema]),
  );
}

/** Whether a field describes the record itself, and so goes to the gateway. */
export function isRecordField(level: Level, field: string): boolean {
  return field !== "id" && field !== "pushItemPath" && Object.hasOwn(RECORDS[level], field);
}

/** An entry of either form in one piece, for editors. */
export function entrySchema(): z.ZodType {
  const statesAction = { anyOf: [{ required: ["action"] }, { required: ["state"] }] };
  const linear = Object.entries(TYPES).flatMap(([type, level]) => {
    const entry = (verb: z.ZodType, detail: Detail) =>
      linearEntry
        .extend({
          type: z.literal(type),
          action: verb.optional(),
          state: verb.optional(),
          metadata: recordSchema(level, "linear", detail),
        })
        .meta(statesAction);
    return [entry(action.exclude(["delete"]), "whole"), entry(action.extract(["delete"]), "id")];
  });
  return z.union([...linear, nestedEntry.extend({ product: nestedRecord("product").meta(statesAction) })]);
}

/** Requires no field, since that depends on an action which may be inherited. */
function nestedRecord(level: Level): z.ZodType {
  const children = CHILDREN[level];
  return z.strictObject({
    ...own(level, "id"),
    ...placement(level, "nested"),
    ...(children && { [children.field]: z.array(nestedRecord(children.level)).nullish() }),
  });
}
