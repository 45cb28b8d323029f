import * as z from "zod";
import { relativePathFault } from "../../formats/relative-path.js";

/** A key that may be absent or null. Both come out as undefined. */
export function optional<T>(schema: z.ZodType<T>) {
  return schema.nullish().transform((value) => value ?? undefined);
}

/** One of a few lower-case words, written in any case. */
export function keyword<const T extends string>(...words: [T, ...T[]]): z.ZodType<T> {
  return z
    .preprocess((input) => (typeof input === "string" ? input.trim().toLowerCase() : input), z.enum(words))
    .meta({ written: "anyCase" });
}

export const sha256 = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[0-9a-fA-F]{64}$/, "is not a SHA-256 checksum. Write the 64 hex digits that sha256sum prints.");

export const repositoryPath = z.string().superRefine((path, context) => {
  const fault = relativePathFault(path);
  if (fault === undefined) return;
  context.addIssue(`cannot be ${JSON.stringify(path)}. ${fault} Give a name such as docs/guide.pdf.`);
});
