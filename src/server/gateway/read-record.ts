import type { IncomingMessage } from "node:http";
import * as z from "zod";
import { GatewayRefusal } from "../../depot/gateway/store.js";
import { DEFAULTS, type Fields, type RecordKind } from "../../formats/gateway/records.js";
import { readReleaseDate } from "../../formats/gateway/release-date.js";
import { isJsonObject, stringifyJson } from "../../formats/json.js";
import { readJson } from "../pulp/read-body.js";

const MAX_BODY_BYTES = 2 ** 20;
const MAX_KEY_LENGTH = 2000;
const LAST_DATE = Date.UTC(9999, 11, 31, 23, 59, 59, 999);
const FIRST_DATE = Date.parse("0001-01-01T00:00:00Z");

// A number stays one: the original client finds a record only by a key of the type that it sent.
const scalar = z.union([z.string(), z.number()], {
  error: ({ input }) => (input === undefined || input === null ? "is required" : "must be text"),
});
const shortText = scalar
  .refine((value) => String(value).length <= MAX_KEY_LENGTH, `is over ${MAX_KEY_LENGTH} characters long`)
  .refine((value) => !/[\0\p{Cs}]/u.test(String(value)), "holds a NUL or half a surrogate pair");
const key = shortText.refine((value) => String(value).trim() !== "", "must not be empty");
const text = scalar.nullish();
const flag = z.boolean("must be true or false").nullish();
const integer = z.int32("must be a whole number of 32 bits").nullish();

const releaseDate = z
  .union([z.string(), z.int()], "must be a date, or epoch milliseconds")
  .transform((value, context) => {
    if (typeof value === "number") return value;
    if (value.trim() === "") return null;
    const date = readReleaseDate(value);
    if ("milliseconds" in date) return date.milliseconds;
    context.addIssue({ code: "custom", message: date.fault });
    return z.NEVER;
  })
  .refine((date) => date === null || (date >= FIRST_DATE && date <= LAST_DATE), "is out of range");

const ID_FAULT = "must be the id of a record";
const record = z.looseObject({
  id: z
    .union([z.int(ID_FAULT).min(0, ID_FAULT), z.string().regex(/^\d{1,15}$/, ID_FAULT)], ID_FAULT)
    .nullish(),
});

const SCHEMAS = {
  product: record.extend({
    name: key,
    productCode: shortText.nullish(),
    eloquaCode: text,
    homepage: text,
    downloadpage: text,
    thankYouPage: text,
    thankYouTimeout: integer,
    featuredArtifactType: text,
  }),
  version: record.extend({
    versionName: key,
    termsAndConditions: text,
    releaseDate: releaseDate.nullish(),
    ga: flag,
    trackingDisabled: flag,
    hidden: flag,
    invisible: flag,
  }),
  file: record.extend({
    downloadURL: key,
    shortURL: shortText.nullish(),
    type: text,
    label: text,
    description: text,
    order: integer,
    size: z.number("must be a number").min(0, "must not be negative").nullish(),
    md5: text,
    sha256: text,
    differentProductThankYouPage: text,
    hidden: flag,
    invisible: flag,
  }),
  url: record,
  internal: record,
} satisfies Record<RecordKind, z.ZodType>;

/** The record in a request's body. Unknown keys are kept, and null stands for a field's default. */
export async function readRecord(
  request: IncomingMessage,
  kind: RecordKind,
): Promise<{ id: number | undefined; fields: Fields }> {
  const body = await readJson(request, MAX_BODY_BYTES);
  if (!isJsonObject(body)) throw new GatewayRefusal(400, "The request body must be a JSON object.");
  // The store holds plain JSON, so an integer beyond 2^53 is rounded.
  const parsed = SCHEMAS[kind].safeParse(JSON.parse(stringifyJson(body)));
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path, message }) => `${path.join(".")} ${message}`);
    throw new GatewayRefusal(400, `The ${kind} is not valid: ${faults.join("; ").replace(/\.$/, "")}.`);
  }
  const { id, ...stated } = parsed.data;
  const fields = Object.entries(stated).filter(
    ([name, value]) => value !== null || !Object.hasOwn(DEFAULTS[kind], name),
  );
  return { id: Number(id) || undefined, fields: Object.fromEntries(fields) as Fields };
}
