import type { Command } from "commander";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { answerWithFiles, type ProjectFlags, projectOptionsOf, withProject } from "./project.js";

export function addPull(mappings: Command, act: Act): void {
  withProject(mappings.command("pull"))
    .description("write one file for each image mapping in Aria")
    .option("--exact", "ignore the regions that lack a mapping, so that a push changes nothing")
    .addHelpText("after", example("mappings pull ./project --aria-url https://aria.example.com"))
    .action(
      act<ProjectFlags & { exact?: boolean }>(async (run, flags, [directory = ""]) => {
        const { pullMappings } = await import("../../../operations/mappings/pull.js");
        answerWithFiles(
          run,
          await pullMappings(directory, { ...projectOptionsOf(run, flags), exact: flags.exact }),
        );
      }),
    );
}
