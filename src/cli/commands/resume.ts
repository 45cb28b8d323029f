import type { Command } from "commander";
import { example, withSignKey, withSteps } from "../flags.js";
import { type HubFlags, hubOf, refuseTarget, withEmbargo } from "../hub-flags.js";
import type { Act } from "../invocation.js";
import { describeOutcome } from "../output/outcome.js";
import { remote } from "../remote/load.js";

export function addResume(program: Command, act: Act): void {
  withEmbargo(withSteps(withSignKey(program.command("resume"))))
    .description("finish a release that was interrupted, or only staged")
    .argument("[ID]", "default: the newest such release")
    .addHelpText("after", example("resume"))
    .action(
      act<HubFlags & { signKey?: string }>(async (run, flags, [id]) => {
        if (hubOf(run, flags) !== undefined)
          return (await remote()).runAsJob(run, flags, { command: "resume", release: id });
        refuseTarget(flags);
        const { resume } = await import("../../operations/releases.js");
        const release = await resume(id, { ...run.options, signKey: flags.signKey });
        run.answer(release, () => describeOutcome(release));
      }),
    );
}
