import type { Command } from "commander";
import { count, formatBytes } from "../../task/words.js";
import { pathValue } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { EXIT } from "../output/failure.js";

const FAULTS_SHOWN = 20;

const COMMANDS = [
  [
    "backup",
    "copy the home as it is now, even while it is in use",
    "empty, or an earlier backup, of which what is still needed is kept",
    "Backed up",
  ],
  ["restore", "fill a new home, database or storage from a backup", "one that `backup` wrote", "Restored"],
] as const;

export function addBackup(program: Command, act: Act): void {
  for (const [name, description, directory, done] of COMMANDS) {
    program
      .command(name)
      .description(description)
      .argument("<DIR>", directory, pathValue)
      .addHelpText("after", example(`${name} /backup/pubhouse`))
      .action(
        act(async (run, _flags, [path = ""]) => {
          const report = await (await import("../../operations/backups.js"))[name](path, run.options);
          const { records, blobs, copied, bytes, faulty } = report;
          if (faulty.length > 0) run.exitCode = EXIT.failed;
          run.answer(report, () => [
            `${done} ${count(records, "record")} and ${count(blobs, "blob")}, of which ${copied} had to be copied (${formatBytes(bytes)}).`,
            ...faulty.slice(0, FAULTS_SHOWN).map((digest) => `missing or damaged: ${digest}`),
            ...(faulty.length > 0
              ? [
                  {
                    text: `The copy lacks ${count(faulty.length, "blob")}. Run \`pubhouse check\`.`,
                    colour: "red" as const,
                  },
                ]
              : []),
          ]);
        }),
      );
  }
}
