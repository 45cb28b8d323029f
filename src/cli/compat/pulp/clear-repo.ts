import { clearRepositories } from "../../../operations/pubtools/clear-repo.js";
import { SINGLE_SKIP_FLAG, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const clearRepo = pulpCommand({
  name: "pubtools-pulp-clear-repo",
  description: "Remove the content of repositories, as one release.",
  example: "--pulp-url https://pulp.example.com acme-el9",
  flags: {
    ...UD_FLAGS,
    ...SINGLE_SKIP_FLAG,
    "content-type": { kind: "list", help: "only these types, such as rpm,srpm" },
    repo: { kind: "list", operands: true, required: true, help: "the repositories" },
  },
  // An empty type is kept, so that an unset shell variable does not come to mean everything.
  run: (flags, options) =>
    clearRepositories(
      flags.repo,
      flags["content-type"].flatMap((types) => types.split(",")),
      options,
    ),
});
