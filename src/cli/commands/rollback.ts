import type { Command } from "commander";
import { example, withAll, withSignKey } from "../flags.js";
import type { Act } from "../invocation.js";
import { describeChanges, describeLeft, tally } from "../output/changes.js";

export function addRollback(program: Command, act: Act): void {
  withAll(withSignKey(program.command("rollback")))
    .description("undo a release, leaving later changes in place")
    .argument("[ID]", "default: the newest release that has something to undo")
    .addHelpText("after", example("rollback", "rollback 20260501-9f2c41d7"))
    .action(
      act<{ signKey?: string; all?: boolean }>(async (run, { signKey, all = false }, [id]) => {
        const { rollback } = await import("../../operations/releases.js");
        const release = await rollback(id, { ...run.options, signKey });
        run.answer(release, () => [
          ...describeChanges(release.changes, all),
          ...describeLeft(release.left, all),
          { text: `Rolled back release ${release.id}: ${tally(release, "past")}.`, colour: "bold" },
        ]);
      }),
    );
}
