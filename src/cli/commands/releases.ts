import type { Command } from "commander";
import type { ReleaseSummary } from "../../operations/history.js";
import { formatTime } from "../../task/words.js";
import { example } from "../flags.js";
import { type HubFlags, hubOf, refuseTarget, withHub } from "../hub-flags.js";
import type { Act, Invocation } from "../invocation.js";
import { table } from "../output/table.js";
import { remote } from "../remote/load.js";

export function addReleases(program: Command, act: Act): void {
  withHub(program.command("releases"))
    .description("list releases, newest first")
    .addHelpText("after", example("releases --json"))
    .action(
      act<HubFlags>(async (run, flags) => {
        const releases = await list(run, flags);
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

async function list(run: Invocation, flags: HubFlags): Promise<ReleaseSummary[]> {
  if (hubOf(run, flags) !== undefined) return (await remote()).listReleases(run, flags);
  refuseTarget(flags);
  return (await import("../../operations/history.js")).listReleases(run.options);
}
