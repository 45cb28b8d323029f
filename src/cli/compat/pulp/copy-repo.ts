import { copyRepositories } from "../../../operations/pubtools/copy-repo.js";
import { SINGLE_SKIP_FLAG, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const copyRepo = pulpCommand({
  name: "pubtools-pulp-copy-repo",
  description: "Copy the content of repositories into others, as one release.",
  example: "--pulp-url https://pulp.example.com acme-testing,acme-el9",
  flags: {
    ...UD_FLAGS,
    ...SINGLE_SKIP_FLAG,
    "content-type": { kind: "list", help: "only these types, such as rpm,modulemd" },
    repopairs: { kind: "list", operands: true, required: true, help: "each is SOURCE,DESTINATION" },
  },
  run: (flags, options) =>
    copyRepositories(
      flags.repopairs,
      flags["content-type"].flatMap((types) => types.split(",")),
      options,
    ),
});
