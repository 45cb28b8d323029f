import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { isJsonObject, type JsonObject, parseJson } from "../../../formats/json.js";
import type { Changed } from "../../../operations/repositories/commands.js";
import type { Selection } from "../../../operations/repositories/selection.js";
import type { UnitSummary } from "../../../operations/repositories/service.js";
import type { RepositoryOptions } from "../../../operations/repositories/with-service.js";
import { groupBy } from "../../../task/collections.js";
import { unreadable } from "../../../task/errors.js";
import { count, formatBytes } from "../../../task/words.js";
import { list } from "../../flag-values.js";
import { example } from "../../flags.js";
import type { Invocation } from "../../invocation.js";
import { describeLocations } from "../../output/outcome.js";
import { table } from "../../output/table.js";
import { type PulpFlags, pulpOptionsOf, withPulpFlags } from "../../pulp-flags.js";
import type { Line } from "../../terminal.js";

const SHOWN_OF_EACH_TYPE = 50;

export type SelectionFlags = PulpFlags & { readonly type?: string[]; readonly filter?: JsonObject };

export function subcommand(repo: Command, name: string, description: string, ...examples: string[]): Command {
  return withPulpFlags(repo.command(name))
    .description(description)
    .addHelpText("after", example(...examples.map((line) => `repo ${name} ${line}`.trim())));
}

export function optionsOf(run: Invocation, flags: PulpFlags): RepositoryOptions {
  return { ...run.options, ...pulpOptionsOf(flags) };
}

export function kindOption(description: string): Option {
  return new Option("--type <type>", description).choices(["yum", "file"]);
}

export function withSelection(command: Command): Command {
  return command
    .argument("[PATTERN...]", "a unit's name, id or file name, with * and ?")
    .option("--type <types>", "only units of these types, such as rpm or erratum (list)", types)
    .option("--filter <json>", "only units that this MongoDB query matches", query);
}

export function selectionOf(patterns: readonly string[], { type, filter }: SelectionFlags): Selection {
  return { patterns, types: type, filter };
}

/** Collects `KEY=VALUE` flags. */
export function assignment(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError("Write it as KEY=VALUE.");
  return { ...earlier, [key]: value };
}

/** `@FILE` stands for the file's text, which keeps a secret off the command line. Nothing takes a setting out. */
export function settingsOf(given: Record<string, string> = {}, cwd: string): JsonObject {
  const valueFor = (text: string): string | null => {
    try {
      return text.startsWith("@")
        ? readFileSync(resolve(cwd, text.slice(1)), "utf8").trimEnd()
        : text || null;
    } catch (error) {
      throw unreadable(text.slice(1), error);
    }
  };
  return Object.fromEntries(Object.entries(given).map(([key, text]) => [key, valueFor(text)]));
}

export function describeUnits(units: readonly UnitSummary[], all: boolean): Line[] {
  const rows = [...groupBy(units, ({ type }) => type)].flatMap(([type, own]) => {
    const shown = all ? own : own.slice(0, SHOWN_OF_EACH_TYPE);
    const rest =
      shown.length < own.length
        ? [[type, `… and ${count(own.length - shown.length, "more", "more")} (--json lists them)`]]
        : [];
    return [...shown.map(({ name, size }) => [type, name, size === null ? "" : formatBytes(size)]), ...rest];
  });
  return rows.length === 0 ? [] : table(["TYPE", "NAME", "SIZE"], rows);
}

export function describePublish({ id, published, trees }: Changed): Line[] {
  return published ? [`Published ${id}.`, ...describeLocations({ locations: trees })] : [];
}

// An empty list would mean every type.
function types(text: string, earlier: string[] = []): string[] {
  if (list(text).length === 0) throw new InvalidArgumentError("Name a type.");
  return list(text, earlier);
}

function query(text: string): JsonObject {
  try {
    const value = parseJson(text);
    if (isJsonObject(value)) return value;
  } catch {
    // The message below serves for both.
  }
  throw new InvalidArgumentError(`Write a JSON object, such as '{"arch": "noarch"}'.`);
}
