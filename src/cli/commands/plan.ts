import type { Command } from "commander";
import { example, type PushFlags, pushOptionsOf, sourcesOf, withPushFlags } from "../flags.js";
import { hubOf, withJobFlags } from "../hub-flags.js";
import type { Act, Invocation } from "../invocation.js";
import { describePlan } from "../output/changes.js";
import { remote } from "../remote/load.js";

export function addPlan(program: Command, act: Act): void {
  withJobFlags(withPushFlags(program.command("plan")))
    .description("show what a push would change, and change nothing")
    .addHelpText("after", example("plan ./staging"))
    .action(act<PushFlags>((run, flags, operands) => runPlan(run, sourcesOf(operands, flags), flags)));
}

export async function runPlan(run: Invocation, sources: readonly string[], flags: PushFlags): Promise<void> {
  if (hubOf(run, flags) !== undefined)
    return (await remote()).runAsJob(run, flags, {
      command: "plan",
      sources: [...sources],
      allowUnsigned: flags.allowUnsigned,
    });
  const { plan } = await import("../../operations/releases.js");
  const release = await plan(sources, { ...run.options, ...pushOptionsOf(flags) });
  run.answer(release, () => describePlan(release, flags.all ?? false));
}
