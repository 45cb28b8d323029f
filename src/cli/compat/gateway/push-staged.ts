import { pushStagedCgw } from "../../../operations/gateway-pushes.js";
import { PubhouseError } from "../../../task/errors.js";
import { describeOutcome } from "../../output/outcome.js";
import { pulpOptionsOf } from "../../pulp-flags.js";
import { dropIn } from "../drop-in.js";
import { HOST, PASSWORD, settingsOf, USER } from "./login-flags.js";

export const pushStaged = dropIn({
  name: "push-staged-cgw",
  description: "Push staged content and its download pages as one release.",
  example: "--target prod ./staging",
  flags: {
    target: { aliases: ["--target-name"], help: "use the destinations that pubhouse.yaml gives this name" },
    CGW_hostname: HOST,
    CGW_username: USER,
    CGW_password: PASSWORD,
    "allow-unsigned": { kind: "switch", help: "accept RPMs that have no signature" },
    "trusted-key": { kind: "list", help: "an OpenPGP public key to verify RPMs against; may be repeated" },
    "pulp-url": { help: "use this Pulp 2 server, not the home's own repositories" },
    "pulp-user": { help: "the user there, whose password is $PULP_PASSWORD" },
    "pulp-certificate": { help: "a client certificate, in place of a user" },
    "pulp-certificate-key": { help: "its key, if that is in a file of its own" },
    "pulp-ca": { help: "the authorities that the server's certificate must come from" },
    "pulp-insecure": { kind: "switch", help: "take any certificate from the server" },
    source: { kind: "list", operands: true, required: true, help: "a staging directory, or a source URL" },
  },
  check(flags) {
    if (flags.target === undefined && flags.CGW_hostname === undefined)
      throw new PubhouseError("usage", "one of the arguments --target -host/--CGW_hostname is required");
  },
  async run(flags, options, say) {
    const release = await pushStagedCgw(flags.source, flags.target, settingsOf(flags), {
      ...options,
      allowUnsigned: flags["allow-unsigned"],
      trustedKeys: flags["trusted-key"],
      ...pulpOptionsOf({
        pulpUrl: flags["pulp-url"],
        pulpUser: flags["pulp-user"],
        pulpCertificate: flags["pulp-certificate"],
        pulpCertificateKey: flags["pulp-certificate-key"],
        pulpCa: flags["pulp-ca"],
        pulpInsecure: flags["pulp-insecure"] || undefined,
      }),
    });
    say(describeOutcome(release));
  },
});
