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
  const webhook = z.strictObject({
    url: z
      .string()
      .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), "must be an http or https URL.")
      .describe("Where each event is posted."),
    secret: z
      .strictObject({
        env: z.string().min(1).optional().describe("The variable that holds it."),
        file: z.string().min(1).transform(absolute).optional().describe("The file that holds it."),
      })
      .refine(
        ({ env, file }) => (env === undefined) !== (file === undefined),
        "must have either env or file.",
      )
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
