import type { Command } from "commander";
import type { PulpOptions } from "../operations/options.js";
import { PubhouseError } from "../task/errors.js";

export interface PulpFlags {
  readonly pulpUrl?: string;
  readonly pulpUser?: string;
  readonly pulpCertificate?: string;
  readonly pulpCertificateKey?: string;
  readonly pulpCa?: string;
  readonly pulpInsecure?: boolean;
}

export function withPulpFlags(
  command: Command,
  use = "use this Pulp 2 server, not the home's own repositories",
): Command {
  return command
    .option("--pulp-url <url>", use)
    .option("--pulp-user <login>", "the user there, whose password is $PULP_PASSWORD")
    .option("--pulp-certificate <file>", "a client certificate, in place of a user")
    .option("--pulp-certificate-key <file>", "its key, if that is in a file of its own")
    .option("--pulp-ca <file>", "the authorities that the server's certificate must come from")
    .option("--pulp-insecure", "take any certificate from the server");
}

export function pulpOptionsOf(flags: PulpFlags): PulpOptions {
  const {
    pulpUrl: url,
    pulpUser: user,
    pulpCertificate: certificate,
    pulpCertificateKey: certificateKey,
    pulpCa: ca,
    pulpInsecure: insecure,
  } = flags;
  if (url !== undefined) return { pulp: { url, user, certificate, certificateKey, ca, insecure } };
  // Going on would change the home, when a server was meant.
  if (user ?? certificate ?? certificateKey ?? ca ?? insecure)
    throw new PubhouseError("usage", "Name the server with --pulp-url.");
  return {};
}
