import { pushToPulp } from "../../../operations/pubtools/push/push.js";
import { PUBLISH_FLAGS, SKIP_FLAG, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const push = pulpCommand({
  name: "pubtools-pulp-push",
  description: "Push content to Pulp and publish it. A push that fails is rolled back.",
  example: "--pulp-url https://pulp.example.com --source staged:/srv/release",
  flags: {
    source: { kind: "list", help: "a source URL, such as staged:/srv/release; may be repeated" },
    "pre-push": { kind: "switch", help: "only upload the RPMs, to make a later push quicker" },
    "allow-unsigned": { kind: "switch", help: "accept RPMs that have no signature" },
    ...SKIP_FLAG,
    ...PUBLISH_FLAGS,
    ...UD_FLAGS,
  },
  run: (flags, options) =>
    pushToPulp(
      { sources: flags.source, isPrePush: flags["pre-push"], allowUnsigned: flags["allow-unsigned"] },
      options,
    ),
});
