import { mergeLists } from "../../../operations/quay/merge-lists.js";
import { dropIn } from "../drop-in.js";
import { PASSWORD, SOURCE_PASSWORD, SOURCE_USER } from "./login-flags.js";

export const mergeManifestList = dropIn({
  name: "pubtools-quay-merge-manifest-list",
  description: "Give a tag the source's architectures, and keep its others.",
  example:
    "--source-ref quay.io/acme/build:1 --dest-ref quay.io/acme/app:1 --source-quay-user robot --dest-quay-user robot",
  flags: {
    "source-ref": { required: true, help: "a manifest list, by tag or digest" },
    "dest-ref": { required: true, help: "the tag of the manifest list to merge it into" },
    "source-quay-user": { ...SOURCE_USER, required: true },
    "source-quay-password": { ...SOURCE_PASSWORD, required: true },
    "dest-quay-user": { required: true, help: "the user who writes the destination" },
    "dest-quay-password": { ...PASSWORD, required: true, env: "DEST_QUAY_PASSWORD" },
  },
  run: (flags, options) =>
    mergeLists(
      {
        source: flags["source-ref"],
        destination: flags["dest-ref"],
        sourceLogin: { user: flags["source-quay-user"], password: flags["source-quay-password"] },
        login: { user: flags["dest-quay-user"], password: flags["dest-quay-password"] },
      },
      options,
    ),
});
