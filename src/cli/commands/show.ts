import type { Command } from "commander";
import type { ReleaseDetails } from "../../operations/history.js";
import { formatTime } from "../../task/words.js";
import { example, withAll } from "../flags.js";
import { type HubFlags, hubOf, refuseTarget, withHub } from "../hub-flags.js";
import type { Act } from "../invocation.js";
import { describeChanges, describeLeft, tally } from "../output/changes.js";
import { describeLocations } from "../output/outcome.js";
import { formatLogRecord } from "../output/reporter.js";
import { remote } from "../remote/load.js";
import type { Line } from "../terminal.js";

export function addShow(program: Command, act: Act): void {
  withHub(withAll(program.command("show")))
    .description("show one release, with its changes and its log")
    .argument("[ID]", "default: the newest release")
    .option("--file <name>", "print a file that was collected with the release")
    .addHelpText("after", example("show", "show --file pushitems.jsonl"))
    .action(
      act<HubFlags & { file?: string }>(async (run, flags, [id]) => {
        const { all = false, file } = flags;
        const hub = hubOf(run, flags) === undefined ? undefined : await remote();
        if (!hub) refuseTarget(flags);
        const { readReleaseFile, showRelease } = await import("../../operations/history.js");
        if (file === undefined) {
          const release = await (hub?.showRelease(run, flags, id) ?? showRelease(id, run.options));
          return run.answer(release, () => describe(release, all));
        }
        const content = await (hub?.readReleaseFile(run, flags, id, file) ??
          readReleaseFile(id, file, run.options));
        if (run.flags.json) run.answer({ name: file, content: content.toString() }, () => []);
        else run.terminal.stdout.write(content);
      }),
    );
}

function describe(release: ReleaseDetails, all: boolean): Line[] {
  const { id, state, sources, createdAt, finishedAt, files, error, expired } = release;
  const facts = {
    Source: sources.join(" "),
    Started: formatTime(Date.parse(createdAt)),
    Ended: finishedAt && formatTime(Date.parse(finishedAt)),
    Failure: error,
    Files: files.join(", "),
    Note: expired && "past the retention period, so it cannot be rolled back",
    Next:
      state === "interrupted" || state === "planned"
        ? `pubhouse resume ${id}, or pubhouse rollback ${id}`
        : state === "needs-attention" && `pubhouse rollback ${id}`,
  };
  return [
    { text: `Release ${id}: ${state}`, colour: "bold" },
    ...Object.entries(facts).flatMap(([name, value]) => (value ? `${`${name}:`.padEnd(9)}${value}` : [])),
    "",
    ...describeChanges(release.changes, all),
    ...(state === "published"
      ? [`Result: ${tally(release, "past")}.`, ...describeLocations(release)]
      : [`Plan: ${tally(release, "future")}.`]),
    "",
    ...describeLeft(release.left, all),
    { text: "Log", colour: "bold" },
    ...release.log.map(formatLogRecord),
  ];
}
