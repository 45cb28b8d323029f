import type { Command } from "commander";
import { userPath } from "../../../operations/user-path.js";
import { mappingsSource } from "../../../sources/mappings/backend.js";
import { example, type PushFlags, withAll, withSteps } from "../../flags.js";
import { withEmbargo } from "../../hub-flags.js";
import type { Act } from "../../invocation.js";
import { runPlan } from "../plan.js";
import { runPush } from "../push.js";
import { withProject } from "./project.js";

export function addPush(mappings: Command, act: Act): void {
  withEmbargo(withAll(withSteps(withProject(mappings.command("push")))))
    .description("set a project's image mappings in every region; roll back on any failure")
    .option("--dry-run", "show the plan, and change nothing")
    .addHelpText(
      "after",
      example("mappings push ./project --dry-run", "mappings push ./project --target prod"),
    )
    .action(
      act<PushFlags & { dryRun?: boolean }>((run, flags, [directory = ""]) => {
        const source = mappingsSource(userPath(directory, run.terminal.cwd, run.terminal.env));
        return (flags.dryRun ? runPlan : runPush)(run, [source], flags);
      }),
    );
}
