import * as z from "zod";
import type { GatewayRecord, RecordKind } from "../../formats/gateway/records.js";
import { readReleaseDate } from "../../formats/gateway/release-date.js";
import { excerptOf, jsonIn } from "../http/reply-text.js";

const QUOTED_LENGTH = 300;

const id = z.int().positive();
const key = z.union([z.string(), z.number()]);
const record = z.looseObject({ id });

const releaseDate = z.unknown().transform((value) => {
  if (typeof value !== "string") return value;
  const date = readReleaseDate(value);
  return "milliseconds" in date ? date.milliseconds : value;
});

// A key may be null: the original client can create a file that has no URL.
const RECORDS = {
  product: record.extend({ name: key.nullable() }),
  version: record.extend({ versionName: key.nullable(), releaseDate: releaseDate.optional() }),
  file: record.extend({ downloadURL: key.nullish() }),
  url: record,
  internal: record,
} satisfies Record<RecordKind, z.ZodType>;

/** Gives the records, or the place in the reply that is at fault. */
export function readList(kind: RecordKind, text: string): { records: GatewayRecord[] } | { at: string } {
  const list = z.array(RECORDS[kind]).safeParse(jsonIn(text));
  if (list.success) return { records: list.data as GatewayRecord[] };
  return { at: list.error.issues[0]?.path.join(".") ?? "" };
}

export function readNewId(text: string): number | undefined {
  return z.union([id, record.transform((made) => made.id)]).safeParse(jsonIn(text)).data;
}

/** The start of a reply, on one line. */
export function quote(text: string): string {
  const said = z.object({ message: z.string() }).safeParse(jsonIn(text)).data?.message ?? text;
  return excerptOf(said, QUOTED_LENGTH);
}
