import type { Command } from "commander";
import { count } from "../../task/words.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { EXIT } from "../output/failure.js";

export function addVerify(program: Command, act: Act): void {
  program
    .command("verify")
    .description("read a release back from its destinations, and hash its content")
    .argument("[ID]", "default: the newest published release")
    .addHelpText("after", example("verify"))
    .action(
      act(async (run, _flags, [id]) => {
        const { verify } = await import("../../operations/releases.js");
        const result = await verify(id, run.options);
        const { differences } = result;
        if (differences.length > 0) run.exitCode = EXIT.failed;
        run.answer(result, () => [
          ...differences.map(({ destination, name, message }) => `${destination}: ${name} ${message}`),
          differences.length === 0
            ? `Release ${result.id} is whole at every destination.`
            : { text: `Release ${result.id} has ${count(differences.length, "difference")}.`, colour: "red" },
        ]);
      }),
    );
}
