import type { Command } from "commander";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { answerWithFiles, type ProjectFlags, projectOptionsOf, withProject } from "./project.js";

export function addConvert(mappings: Command, act: Act): void {
  withProject(mappings.command("convert"))
    .description("write the mappings of a legacy regions/ tree as one file each")
    .option("--force", "replace files that say something else")
    .addHelpText("after", example("mappings convert ./project --aria-url https://aria.example.com"))
    .action(
      act<ProjectFlags & { force?: boolean }>(async (run, flags, [directory = ""]) => {
        const { convertMappings } = await import("../../../operations/mappings/convert.js");
        answerWithFiles(
          run,
          await convertMappings(directory, { ...projectOptionsOf(run, flags), force: flags.force }),
        );
      }),
    );
}
