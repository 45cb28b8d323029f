import type { Command } from "commander";
import { example, withAll, withSignKey } from "../flags.js";
import { type HubFlags, hubOf, refuseTarget, withJobFlags } from "../hub-flags.js";
import type { Act } from "../invocation.js";
import { describeRollback } from "../output/outcome.js";
import { remote } from "../remote/load.js";

export function addRollback(program: Command, act: Act): void {
  withJobFlags(withAll(withSignKey(program.command("rollback"))))
    .description("undo a release, leaving later changes in place")
    .argument("[ID]", "default: the newest release that has something to undo")
    .addHelpText("after", example("rollback", "rollback 20260501-9f2c41d7"))
    .action(
      act<HubFlags & { signKey?: string }>(async (run, flags, [id]) => {
        if (hubOf(run, flags) !== undefined)
          return (await remote()).runAsJob(run, flags, { command: "rollback", release: id });
        refuseTarget(flags);
        const { rollback } = await import("../../operations/releases.js");
        const release = await rollback(id, { ...run.options, signKey: flags.signKey });
        run.answer(release, () => describeRollback(release, flags.all ?? false));
      }),
    );
}
