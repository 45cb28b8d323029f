import type { Command } from "commander";
import type { Plugin } from "../../operations/plugins.js";
import { example, type PushFlags, pushOptionsOf, sourcesOf, withPushFlags } from "../flags.js";
import { hubOf, withEmbargo } from "../hub-flags.js";
import type { Act, Invocation } from "../invocation.js";
import { describePlan } from "../output/changes.js";
import { describeOutcome } from "../output/outcome.js";
import { remote } from "../remote/load.js";

export function addPush(program: Command, act: Act): void {
  withEmbargo(withPushFlags(program.command("push")))
    .description("plan, stage, commit and verify a release; roll it back on any failure")
    .addHelpText(
      "after",
      example(
        "push ./staging --trusted-key RPM-GPG-KEY",
        "push ./staging --allow-unsigned --json",
        "push ./staging --hub https://hub.example.com --target prod",
      ),
    )
    .action(act<PushFlags>((run, flags, operands) => runPush(run, sourcesOf(operands, flags), flags)));
}

export async function runPush(run: Invocation, sources: readonly string[], flags: PushFlags): Promise<void> {
  if (hubOf(run, flags) !== undefined)
    return (await remote()).runAsJob(run, flags, {
      command: "push",
      sources: [...sources],
      allowUnsigned: flags.allowUnsigned,
    });
  const { push } = await import("../../operations/releases.js");
  const showPlan: Plugin = {
    release_planned: ({ release }) => run.say(() => describePlan(release, flags.all ?? false)),
  };
  const release = await push(sources, {
    ...run.options,
    ...pushOptionsOf(flags),
    plugins: [showPlan],
  });
  run.answer(release, () => describeOutcome(release));
}
