import * as z from "zod";
import { BACKEND_NAME, BACKEND_NAME_FORM, parseSourceUrl, type SourceUrl } from "./source-url.js";

export const boundName = z
  .string()
  .trim()
  .regex(BACKEND_NAME, `cannot name a backend. ${BACKEND_NAME_FORM}`)
  .toLowerCase();

// A URL may hold a password, so the message does not repeat it.
export const boundUrl: z.ZodType<SourceUrl, string> = z.string().transform((text, context) => {
  const url = parseSourceUrl(text.trim());
  if (url) return url;
  context.addIssue(
    "is not a source URL. Start it with a backend, as in koji:https://koji.example.com/kojihub.",
  );
  return z.NEVER;
});
