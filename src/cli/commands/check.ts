import type { Command } from "commander";
import type { Fault } from "../../depot/check.js";
import { count } from "../../task/words.js";
import { repeatable } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { EXIT } from "../output/failure.js";

const SHOWN_USES = 5;

export function addCheck(program: Command, act: Act): void {
  program
    .command("check")
    .description("check the home: hash every blob, and test the database")
    .option(
      "--repair-from <dir>",
      "restore bad blobs from files with the same content under here (repeatable)",
      repeatable,
    )
    .addHelpText("after", example("check", "check --repair-from ./staging --repair-from /backup/pubhouse"))
    .action(
      act<{ repairFrom?: string[] }>(async (run, { repairFrom }) => {
        const { check } = await import("../../operations/upkeep.js");
        const report = await check({ ...run.options, repairFrom });
        const { blobs, faults, repaired } = report;
        if (faults.length > 0) run.exitCode = EXIT.failed;
        const cure =
          "`pubhouse check --repair-from DIR` restores blobs from a staging directory or a backup.";
        run.answer(report, () => [
          ...faults.flatMap(describe),
          ...(repaired > 0 ? [`Restored ${count(repaired, "blob")}.`] : []),
          faults.length === 0
            ? `The home is sound: ${count(blobs, "blob")} checked.`
            : { text: `Found ${count(faults.length, "fault")}. ${cure}`, colour: "red" },
        ]);
      }),
    );
}

function describe({ fault, detail, usedBy }: Fault): string[] {
  const rest = usedBy.length - SHOWN_USES;
  return [
    `${fault}: ${detail}`,
    ...usedBy.slice(0, SHOWN_USES).map((use) => `  used by ${use}`),
    ...(rest > 0 ? [`  and by ${rest} more`] : []),
  ];
}
