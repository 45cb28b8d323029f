import { relative } from "node:path";
import type { Command } from "commander";
import type { ProjectOptions, ProjectReport } from "../../../operations/mappings/session.js";
import { count } from "../../../task/words.js";
import { type AriaFlags, ariaOptionsOf, withAriaFlags } from "../../aria-flags.js";
import { pathValue } from "../../flag-values.js";
import { withTarget } from "../../flags.js";
import type { Invocation } from "../../invocation.js";
import { table } from "../../output/table.js";

export interface ProjectFlags extends AriaFlags {
  readonly target?: string;
}

export function withProject(command: Command): Command {
  command.argument("<DIR>", "the project: the directory above image-mappings/", pathValue);
  return withAriaFlags(withTarget(command));
}

export function projectOptionsOf(run: Invocation, flags: ProjectFlags): ProjectOptions {
  return { ...run.options, ...ariaOptionsOf(flags), target: flags.target };
}

export function answerWithFiles(run: Invocation, report: ProjectReport): void {
  const { mappings } = report;
  const rows = mappings.map(({ name, file, status }) => [name, relative(run.terminal.cwd, file), status]);
  const written = mappings.filter(({ status }) => status !== "unchanged").length;
  run.answer(report, () => [
    ...(rows.length > 0 ? table(["MAPPING", "FILE", "STATUS"], rows) : []),
    `${count(mappings.length, "mapping")}, ${count(written, "file")} written.`,
  ]);
}
