import * as z from "zod";
import { ACTION_FORM, actionsMatching } from "../formats/hub/audit-actions.js";
import { list } from "./config-values.js";

export interface Webhook {
  readonly url: string;
  /** One of the two. */
  readonly secret: { readonly env?: string; readonly file?: string };
  /** Actions of the audit trail. Default: all. */
  readonly events?: readonly string[];
  readonly targets?: readonly string[];
}

/** `webhooks` in `pubhouse.yaml`. No message repeats a URL, which may hold a secret. */
export function webhooksSchema(absolute: (path: string) => string) {
  const name = z
    .string()
    .min(1)
    .refine((text) => !text.startsWith("whsec_"), "must not be the secret itself.");
  const place = z
    .strictObject({
      env: name.optional().describe("The variable that holds it."),
      file: name.transform(absolute).optional().describe("The file that holds it."),
    })
    .refine(
      ({ env, file }) => (env === undefined) !== (file === undefined),
      "must be a mapping with either env or file.",
    );
  const webhook = z.strictObject({
    url: z
      .string()
      .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), "must be an http or https URL.")
      .describe("Where each event is posted."),
    // The usual complaint about a text in this place would print it, and it may be the secret itself.
    secret: z
      .preprocess((value) => (typeof value === "string" ? {} : value), place)
      .describe("Where the key that signs the messages is kept."),
    events: list
      .transform((patterns, context) => {
        for (const pattern of patterns)
          if (actionsMatching(pattern).length === 0)
            context.addIssue({ code: "custom", message: `cannot hold ${pattern}. ${ACTION_FORM}` });
        return patterns.flatMap(actionsMatching);
      })
      .optional()
      .describe("Such as release.published or job.*. Default: all."),
    targets: list.optional().describe("Sends only the events of these targets."),
  });
  return z.array(webhook).superRefine((webhooks, context) => {
    for (const [at, { url }] of webhooks.entries())
      if (webhooks.findIndex((other) => other.url === url) < at)
        context.addIssue({ code: "custom", path: [at, "url"], message: "is that of an earlier webhook." });
  });
}
