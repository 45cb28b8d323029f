import type { Command } from "commander";
import type { AriaOptions } from "../operations/options.js";
import { repeatable } from "./flag-values.js";

export interface AriaFlags {
  readonly ariaUrl?: string;
  readonly ariaUser?: string;
  readonly ariaCspUrl?: string;
  readonly ariaOrg?: string;
  readonly ariaOrgId?: string;
  readonly ariaAccountTag?: string[];
  readonly ariaCa?: string;
  readonly ariaInsecure?: boolean;
}

export function withAriaFlags(command: Command): Command {
  return command
    .option("--aria-url <url>", "the Aria Automation that has the image mappings (default: $VRA_URL)")
    .option("--aria-user <login>", "log in with $VRA_PASSWORD, if there is no $VRA_REFRESH_TOKEN")
    .option("--aria-csp-url <url>", "where logins go, if not to --aria-url")
    .option("--aria-org <name>", "use only this organization's accounts (default: $VCFA_ORGANIZATION)")
    .option("--aria-org-id <id>", "the same, by its id")
    .option("--aria-account-tag <tag>", "use only the cloud accounts with this tag (repeatable)", repeatable)
    .option("--aria-ca <file>", "the authorities that Aria's certificate must come from")
    .option("--aria-insecure", "do not check Aria's certificate (default: $VRA_INSECURE)");
}

export function ariaOptionsOf(flags: AriaFlags): AriaOptions {
  return {
    aria: {
      url: flags.ariaUrl,
      user: flags.ariaUser,
      cspUrl: flags.ariaCspUrl,
      orgName: flags.ariaOrg,
      orgId: flags.ariaOrgId,
      accountTags: flags.ariaAccountTag,
      ca: flags.ariaCa,
      insecure: flags.ariaInsecure,
    },
  };
}
