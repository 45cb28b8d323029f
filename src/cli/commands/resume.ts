import type { Command } from "commander";
import { example, withSignKey, withSteps } from "../flags.js";
import type { Act } from "../invocation.js";
import { describeOutcome } from "../output/outcome.js";

export function addResume(program: Command, act: Act): void {
  withSteps(withSignKey(program.command("resume")))
    .description("finish a release that was interrupted, or only staged")
    .argument("[ID]", "default: the newest such release")
    .addHelpText("after", example("resume"))
    .action(
      act<{ signKey?: string }>(async (run, { signKey }, [id]) => {
        const { resume } = await import("../../operations/releases.js");
        const release = await resume(id, { ...run.options, signKey });
        run.answer(release, () => describeOutcome(release));
      }),
    );
}
