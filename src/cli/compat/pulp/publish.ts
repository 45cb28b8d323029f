import { parseTimestamp } from "../../../formats/pulp/time.js";
import { publishRepositories } from "../../../operations/pubtools/publish.js";
import { PubhouseError } from "../../../task/errors.js";
import { PUBLISH_FLAGS, splitCommas, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const publish = pulpCommand({
  name: "pubtools-pulp-publish",
  description: "Publish the repositories that meet all the filters given.",
  example: "--pulp-url https://pulp.example.com --repo-ids acme-el9",
  flags: {
    ...UD_FLAGS,
    ...PUBLISH_FLAGS,
    "repo-ids": { kind: "list", help: "repositories, separated by commas" },
    "published-before": { help: "only those last published before YYYY-mm-dd or YYYY-mm-ddTHH:MM:SSZ" },
    "repo-url-regex": { help: "only those whose relative URL has a match" },
  },
  check: (flags) => void dateOf(flags["published-before"]),
  run: (flags, options) =>
    publishRepositories(
      {
        ids: splitCommas(flags["repo-ids"]),
        publishedBefore: dateOf(flags["published-before"]),
        urlRegex: flags["repo-url-regex"],
      },
      options,
    ),
});

function dateOf(text: string | undefined): Date | undefined {
  if (text === undefined) return undefined;
  // Python also takes 2024-5-1.
  const padded = text.replace(/(?<!\d)\d(?!\d)/g, "0$&");
  const moment = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?$/i.test(padded) ? parseTimestamp(padded) : undefined;
  if (moment !== undefined) return new Date(moment);
  const message = "published-before date should be in YYYY-mm-ddTHH:MM:SSZ or YYYY-mm-dd format";
  throw new PubhouseError("usage", `argument --published-before: ${message}`);
}
