import { pushCgwMetadata } from "../../../operations/gateway-pushes.js";
import { describeOutcome } from "../../output/outcome.js";
import { dropIn } from "../drop-in.js";
import { HOST, PASSWORD, settingsOf, USER } from "./login-flags.js";

export const pushMetadata = dropIn({
  name: "push-cgw-metadata",
  description: "Create, update and delete products, versions and files on a Content Gateway.",
  example: "-host https://example.com/content-gateway/rest/admin -u releng -f downloads.yaml",
  flags: {
    CGW_hostname: { ...HOST, required: true },
    CGW_username: { ...USER, required: true },
    CGW_password: { ...PASSWORD, required: true },
    CGW_filepath: { aliases: ["-f"], required: true, help: "the YAML file of entries" },
  },
  async run(flags, options, say) {
    say(describeOutcome(await pushCgwMetadata(flags.CGW_filepath, settingsOf(flags), options)));
  },
});
