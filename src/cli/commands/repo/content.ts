import type { Command } from "commander";
import type { Moved } from "../../../operations/repositories/commands.js";
import { PubhouseError } from "../../../task/errors.js";
import { count } from "../../../task/words.js";
import type { Act } from "../../invocation.js";
import type { Line } from "../../terminal.js";
import {
  describePublish,
  describeUnits,
  optionsOf,
  type SelectionFlags,
  selectionOf,
  subcommand,
  withSelection,
} from "./shared.js";

type Flags = SelectionFlags & {
  readonly publish: boolean;
  readonly recursive?: boolean;
  readonly everything?: boolean;
};

const commands = () => import("../../../operations/repositories/commands.js");

export function addContentCommands(repo: Command, act: Act): void {
  const copy = subcommand(
    repo,
    "copy",
    "copy units to another repository, and publish it",
    "testing stable",
    "testing stable 'ACME-2026:*' --recursive",
  );
  withSelection(copy.argument("<FROM>").argument("<TO>"))
    .option("--recursive", "bring along what they list or require")
    .option("--no-publish", "leave the change unpublished")
    .action(
      act<Flags>(async (run, flags, [from = "", to = "", ...patterns]) => {
        const options = { ...optionsOf(run, flags), publish: flags.publish, recursive: flags.recursive };
        const result = await (await commands()).copyUnits(from, to, selectionOf(patterns, flags), options);
        run.answer(result, () => describe(result, "Copied", `to ${to}`));
      }),
    );
  const remove = subcommand(
    repo,
    "remove",
    "take units out of a repository, and publish it",
    "acme-el9 'anvil-1.0-*'",
  );
  withSelection(remove.argument("<ID>"))
    .option("--everything", "empty the repository")
    .option("--no-publish", "leave the change unpublished")
    .action(
      act<Flags>(async (run, flags, [id = "", ...patterns]) => {
        if (patterns.length === 0 && !flags.type && !flags.filter && !flags.everything) {
          throw new PubhouseError(
            "usage",
            "Name what to remove with a pattern, --type or --filter, or pass --everything.",
          );
        }
        const result = await (await commands()).removeUnits(id, selectionOf(patterns, flags), {
          ...optionsOf(run, flags),
          publish: flags.publish,
        });
        run.answer(result, () => describe(result, "Removed", `from ${id}`));
      }),
    );
}

function describe(result: Moved, verb: string, place: string): Line[] {
  if (result.units.length === 0) return ["Nothing matches."];
  const total = { text: `${verb} ${count(result.units.length, "unit")} ${place}.`, colour: "bold" } as const;
  return [...describeUnits(result.units, false), "", total, ...describePublish(result)];
}
