import {
  endMaintenance,
  type MaintenanceRequest,
  startMaintenance,
} from "../../../operations/pubtools/maintenance.js";
import type { Flags, Values } from "../argparse.js";
import { splitCommas } from "./flags.js";
import { pulpCommand } from "./pulp-command.js";

const FLAGS = {
  owner: { help: "who makes the change (default: $USER@$HOSTNAME)" },
  "repo-url-regex": { help: "the repositories whose relative URL has a match" },
  "repo-ids": { help: "further repositories, separated by commas" },
} as const satisfies Flags;

export const maintenanceOn = pulpCommand({
  name: "pubtools-pulp-maintenance-on",
  description: "Put repositories in maintenance.",
  example: "--pulp-url https://pulp.example.com --repo-ids acme-el9",
  flags: { ...FLAGS, message: { help: "the reason" } },
  run: (flags, options) => startMaintenance({ ...requestOf(flags), message: flags.message }, options),
});

export const maintenanceOff = pulpCommand({
  name: "pubtools-pulp-maintenance-off",
  description: "Take repositories out of maintenance.",
  example: "--pulp-url https://pulp.example.com --repo-ids acme-el9",
  flags: FLAGS,
  run: (flags, options) => endMaintenance(requestOf(flags), options),
});

function requestOf(flags: Values<typeof FLAGS>): MaintenanceRequest {
  return {
    ids: splitCommas([flags["repo-ids"] ?? ""]),
    urlRegex: flags["repo-url-regex"],
    owner: flags.owner,
  };
}
