import * as z from "zod";
import { DURATION_FORM, parseDuration } from "../task/duration.js";
import { BASE_URL_FORM, parseBaseUrl } from "./base-url.js";

function parsedBy<T>(parse: (text: string) => T | undefined, form: string): z.ZodType<T> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value === undefined)
      context.addIssue({ code: "custom", message: `cannot be ${JSON.stringify(text)}. ${form}` });
    return value as T;
  });
}

export const webUrl = parsedBy(parseBaseUrl, BASE_URL_FORM);
export const duration = parsedBy(parseDuration, DURATION_FORM);
export const list = z
  .preprocess((value) => (typeof value === "string" ? [value] : value), z.array(z.string().min(1)))
  .meta({ written: "oneOrMany" });
