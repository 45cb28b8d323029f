import type { Command } from "commander";
import type { PushOptions } from "../operations/options.js";
import { PubhouseError } from "../task/errors.js";

export interface GatewayFlags {
  readonly gatewayUrl?: string;
  readonly gatewayUser?: string;
  readonly gatewayCa?: string;
}

export function withGatewayFlags(command: Command): Command {
  return command
    .option("--gateway-url <url>", "put download pages on this Content Gateway, not in the home")
    .option("--gateway-user <login>", "the user there, whose password is $CGW_PASSWORD")
    .option("--gateway-ca <file>", "the authorities that the gateway's certificate must come from");
}

export function gatewayOptionsOf(flags: GatewayFlags): Pick<PushOptions, "gateway"> {
  const { gatewayUrl: url, gatewayUser: user, gatewayCa: ca } = flags;
  if (url !== undefined) return { gateway: { url, user, ca } };
  // Going on would change the home, when a server was meant.
  if (user ?? ca) throw new PubhouseError("usage", "Name the gateway with --gateway-url.");
  return {};
}
