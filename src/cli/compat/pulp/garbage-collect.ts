import { collectGarbage } from "../../../operations/pubtools/garbage-collect.js";
import { pulpCommand } from "./pulp-command.js";

export const garbageCollect = pulpCommand({
  name: "pubtools-pulp-garbage-collect",
  description: "Delete old temporary repositories, and take old RPMs out of all-rpm-content.",
  example: "--pulp-url https://pulp.example.com --gc-threshold 7",
  flags: {
    "gc-threshold": { kind: "integer", help: "the days that a temporary repository is kept (default: 5)" },
    "arc-threshold": { kind: "integer", help: "the days that a published RPM is kept there (default: 30)" },
  },
  run: (flags, options) =>
    collectGarbage(
      { temporaryRepositories: flags["gc-threshold"] ?? 5, uploadedRpms: flags["arc-threshold"] ?? 30 },
      options,
    ),
});
