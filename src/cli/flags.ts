import { type Command, InvalidArgumentError } from "commander";
import type { PushOptions } from "../operations/options.js";
import { PubhouseError } from "../task/errors.js";
import { type AriaFlags, ariaOptionsOf, withAriaFlags } from "./aria-flags.js";
import { list, repeatable } from "./flag-values.js";
import { type GatewayFlags, gatewayOptionsOf, withGatewayFlags } from "./gateway-flags.js";
import type { HubFlags } from "./hub-flags.js";
import { type ImageFlags, imageOptionsOf, withImageFlags } from "./image-flags.js";
import { type PulpFlags, pulpOptionsOf, withPulpFlags } from "./pulp-flags.js";

/** An empty list of keys would turn verification off without a word. */
function keyFiles(value: string, earlier: string[] = []): string[] {
  if (list(value).length === 0) throw new InvalidArgumentError("Name a key file.");
  return list(value, earlier);
}

export function example(...commands: string[]): string {
  return `\nExample${commands.length > 1 ? "s" : ""}:\n${commands.map((command) => `  pubhouse ${command}`).join("\n")}`;
}

export interface SourceFlags {
  readonly source?: string[];
}

export type PushFlags = SourceFlags &
  PulpFlags &
  GatewayFlags &
  AriaFlags &
  HubFlags &
  ImageFlags & {
    readonly target?: string;
    readonly allowUnsigned?: boolean;
    readonly ignoreMaintenance?: boolean;
    readonly trustedKey?: string[];
    readonly signKey?: string;
    readonly all?: boolean;
  };

export function withSources(command: Command): Command {
  return command
    .argument("[SOURCE...]", "a staging directory, or a source URL")
    .option("--source <url>", "one more source (repeatable; not split on commas)", repeatable);
}

export function withAll(command: Command): Command {
  return command.option("--all", "list every change, however many");
}

export function withSignKey(command: Command): Command {
  return command.option(
    "--sign-key <file>",
    "sign repomd.xml, PULP_MANIFEST and images with this OpenPGP secret key",
  );
}

export function withSteps(command: Command): Command {
  return command
    .option("--skip <steps>", "leave out steps: stage, commit, verify (list)", list)
    .option("--step <steps>", "run only these steps, after planning (list)", list);
}

export function withTarget(command: Command): Command {
  return command.option("--target <name>", "use the destinations that pubhouse.yaml gives this name");
}

export function withIgnoreMaintenance(command: Command): Command {
  return command.option("--ignore-maintenance", "change repositories that are in maintenance too");
}

export function withPushFlags(command: Command): Command {
  withSources(command)
    .option("--allow-unsigned", "accept RPMs that have no signature")
    .option(
      "--trusted-key <files>",
      "verify RPM signatures against these OpenPGP public keys (list)",
      keyFiles,
    );
  withTarget(withAll(withSteps(withSignKey(withIgnoreMaintenance(command)))));
  return withAriaFlags(withGatewayFlags(withImageFlags(withPulpFlags(command))));
}

export function sourcesOf(operands: readonly string[], { source = [] }: SourceFlags): string[] {
  const sources = [...operands, ...source];
  if (sources.length === 0)
    throw new PubhouseError("usage", "Name at least one staging directory or source URL.");
  return sources;
}

export function pushOptionsOf({ allowUnsigned, trustedKey, signKey, ...rest }: PushFlags): PushOptions {
  return {
    allowUnsigned,
    trustedKeys: trustedKey,
    signKey,
    target: rest.target,
    ignoreMaintenance: rest.ignoreMaintenance,
    ...pulpOptionsOf(rest),
    ...imageOptionsOf(rest),
    ...gatewayOptionsOf(rest),
    ...ariaOptionsOf(rest),
  };
}
