import type { Command } from "commander";
import { example, type PushFlags, pushOptionsOf, sourcesOf, withPushFlags } from "../flags.js";
import type { Act } from "../invocation.js";
import { describePlan } from "../output/changes.js";

export function addPlan(program: Command, act: Act): void {
  withPushFlags(program.command("plan"))
    .description("show what a push would change, and change nothing")
    .addHelpText("after", example("plan ./staging"))
    .action(
      act<PushFlags>(async (run, flags, operands) => {
        const { plan } = await import("../../operations/releases.js");
        const release = await plan(sourcesOf(operands, flags), { ...run.options, ...pushOptionsOf(flags) });
        run.answer(release, () => describePlan(release, flags.all ?? false));
      }),
    );
}
