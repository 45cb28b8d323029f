import type { Command } from "commander";
import { formatTime } from "../../task/words.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { table } from "../output/table.js";

export function addReleases(program: Command, act: Act): void {
  program
    .command("releases")
    .description("list releases, newest first")
    .addHelpText("after", example("releases --json"))
    .action(
      act(async (run) => {
        const { listReleases } = await import("../../operations/history.js");
        const releases = await listReleases(run.options);
        const rows = releases.map(({ id, state, createdAt, changeCount, sources }) => [
          id,
          state,
          formatTime(Date.parse(createdAt)),
          String(changeCount),
          sources.join(" "),
        ]);
        run.answer(releases, () =>
          rows.length === 0
            ? ["There is no release yet. Make one with `pubhouse push DIR`."]
            : table(["ID", "STATE", "STARTED", "CHANGES", "SOURCE"], rows),
        );
      }),
    );
}
