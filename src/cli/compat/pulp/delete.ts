import { deleteContent } from "../../../operations/pubtools/delete.js";
import { PUBLISH_FLAGS, SINGLE_SKIP_FLAG, splitCommas, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const deleteCommand = pulpCommand({
  name: "pubtools-pulp-delete",
  description: "Remove files, RPMs, modules or the content of advisories from repositories, as one release.",
  example: "--pulp-url https://pulp.example.com --repo acme-files --file notes.txt",
  flags: {
    ...UD_FLAGS,
    ...PUBLISH_FLAGS,
    repo: { kind: "list", help: "repositories, separated by commas; * is all but all-rpm-content-*" },
    advisory: { kind: "list", help: "advisories whose packages and modules are to go" },
    file: {
      kind: "list",
      help: "paths of files, file names of RPMs, or modules as name:stream:version[:context[:arch]]",
    },
    "signing-key": { kind: "list", help: "only RPMs that are signed with one of these keys" },
    "allow-unsigned": { kind: "switch", help: "only unsigned RPMs, unless a key is given" },
    ...SINGLE_SKIP_FLAG,
  },
  run: (flags, options) =>
    deleteContent(
      {
        repositories: splitCommas(flags.repo),
        files: splitCommas(flags.file),
        advisories: splitCommas(flags.advisory),
        signingKeys: splitCommas(flags["signing-key"]),
        allowUnsigned: flags["allow-unsigned"],
      },
      options,
    ),
});
