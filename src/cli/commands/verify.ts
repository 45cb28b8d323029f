import type { Command } from "commander";
import { example } from "../flags.js";
import { type HubFlags, hubOf, refuseTarget, withJobFlags } from "../hub-flags.js";
import type { Act } from "../invocation.js";
import { EXIT } from "../output/failure.js";
import { describeVerification } from "../output/outcome.js";
import { remote } from "../remote/load.js";

export function addVerify(program: Command, act: Act): void {
  withJobFlags(program.command("verify"))
    .description("read a release back from its destinations, and hash its content")
    .argument("[ID]", "default: the newest published release")
    .addHelpText("after", example("verify"))
    .action(
      act<HubFlags>(async (run, flags, [id]) => {
        if (hubOf(run, flags) !== undefined)
          return (await remote()).runAsJob(run, flags, { command: "verify", release: id });
        refuseTarget(flags);
        const { verify } = await import("../../operations/releases.js");
        const result = await verify(id, run.options);
        if (result.differences.length > 0) run.exitCode = EXIT.failed;
        run.answer(result, () => describeVerification(result));
      }),
    );
}
