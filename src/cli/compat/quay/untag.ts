import { untagImages } from "../../../operations/quay/untag.js";
import { dropIn } from "../drop-in.js";
import { API_TOKEN, loginOf, PASSWORD, USER } from "./login-flags.js";

export const untag = dropIn({
  name: "pubtools-quay-untag",
  description: "Remove tags from Quay.",
  example: "--reference quay.io/acme/app:old",
  flags: {
    reference: { required: true, kind: "list", help: "an image, by the tag to remove; may be repeated" },
    "remove-last": { kind: "switch", help: "remove a tag even if an image is left with none" },
    "quay-api-token": API_TOKEN,
    "quay-user": USER,
    "quay-password": PASSWORD,
  },
  run: (flags, options) =>
    untagImages(
      {
        references: flags.reference,
        removeLast: flags["remove-last"],
        apiToken: flags["quay-api-token"],
        login: loginOf("quay", flags["quay-user"], flags["quay-password"]),
      },
      options,
    ),
});
