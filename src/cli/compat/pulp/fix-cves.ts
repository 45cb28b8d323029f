import { fixCves } from "../../../operations/pubtools/fix-cves.js";
import { PUBLISH_FLAGS, splitCommas, UD_FLAGS } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

export const fixCvesCommand = pulpCommand({
  name: "pubtools-pulp-fix-cves",
  description: "Replace the CVEs of an advisory, as one release.",
  example: "--pulp-url https://pulp.example.com --advisory ACME-2026:0001 --cves CVE-2026-1234",
  flags: {
    ...UD_FLAGS,
    ...PUBLISH_FLAGS,
    advisory: { help: "the advisory's id" },
    cves: { kind: "list", help: "all the CVEs that it should have, separated by commas" },
  },
  run: ({ advisory, cves }, options) =>
    fixCves(advisory, cves.length > 0 ? splitCommas(cves) : undefined, options),
});
