import type { Command } from "commander";
import type { Plugin } from "../../../operations/plugins.js";
import type { EditOptions } from "../../../operations/repositories/edit-commands.js";
import type { Release } from "../../../release/report.js";
import { PubhouseError } from "../../../task/errors.js";
import { list } from "../../flag-values.js";
import { withAll, withIgnoreMaintenance } from "../../flags.js";
import type { Act, Invocation } from "../../invocation.js";
import { describePlan, tally } from "../../output/changes.js";
import { describeOutcome } from "../../output/outcome.js";
import type { Line } from "../../terminal.js";
import { optionsOf, type SelectionFlags, selectionOf, subcommand, withSelection } from "./shared.js";

type Flags = SelectionFlags & {
  readonly publish: boolean;
  readonly dryRun?: boolean;
  readonly ignoreMaintenance?: boolean;
  readonly all?: boolean;
  readonly recursive?: boolean;
  readonly everything?: boolean;
};

type Commands = typeof import("../../../operations/repositories/edit-commands.js");

export function addContentCommands(repo: Command, act: Act): void {
  for (const add of [addCopy, addRemove, addClear, addFixCves]) add(repo, act);
}

function addCopy(repo: Command, act: Act): void {
  const copy = subcommand(
    repo,
    "copy",
    "copy units to another repository, as a release; an advisory brings its packages and modules",
    "testing stable",
    "testing stable 'ACME-2026:*' --recursive",
  );
  withEditFlags(withSelection(copy.argument("<FROM>").argument("<TO>")))
    .option("--recursive", "bring along what they list or require")
    .action(
      act<Flags>((run, flags, [from = "", to = "", ...patterns]) =>
        runEdit(run, flags, ({ copyUnits }, options) =>
          copyUnits(from, to, selectionOf(patterns, flags), { ...options, recursive: flags.recursive }),
        ),
      ),
    );
}

function addRemove(repo: Command, act: Act): void {
  const remove = subcommand(
    repo,
    "remove",
    "take units out of a repository, as a release",
    "acme-el9 'anvil-1.0-*'",
  );
  withEditFlags(withSelection(remove.argument("<ID>")))
    .option("--everything", "empty the repository")
    .action(
      act<Flags>(async (run, flags, [id = "", ...patterns]) => {
        if (patterns.length === 0 && !flags.type && !flags.filter && !flags.everything) {
          throw new PubhouseError(
            "usage",
            "Name what to remove with a pattern, --type or --filter, or pass --everything.",
          );
        }
        await runEdit(run, flags, ({ removeUnits }, options) =>
          removeUnits(id, selectionOf(patterns, flags), options),
        );
      }),
    );
}

function addClear(repo: Command, act: Act): void {
  withEditFlags(subcommand(repo, "clear", "empty repositories, as one release", "testing"))
    .argument("<ID...>")
    .action(
      act<Flags>((run, flags, ids) =>
        runEdit(run, flags, ({ clearRepositories }, options) => clearRepositories(ids, options)),
      ),
    );
}

function addFixCves(repo: Command, act: Act): void {
  const description = "replace the CVEs that an advisory names, wherever it is, as a release";
  withEditFlags(subcommand(repo, "fix-cves", description, "ACME-2026:17 CVE-2026-1234 CVE-2026-5678"))
    .argument("<ADVISORY>")
    .argument("<CVE...>", "all that it is to name (list)")
    .action(
      act<Flags>(async (run, flags, [advisory = "", ...given]) => {
        const cves = given.flatMap((text) => list(text));
        const odd = cves.length === 0 ? given[0] : cves.find((cve) => !/^CVE-\d{4}-\d{4,}$/i.test(cve));
        if (odd !== undefined)
          throw new PubhouseError("usage", `${JSON.stringify(odd)} is not a CVE id such as CVE-2026-1234.`);
        await runEdit(run, flags, ({ fixCves }, options) => fixCves(advisory, cves, options));
      }),
    );
}

function withEditFlags(command: Command): Command {
  return withIgnoreMaintenance(withAll(command))
    .option("--dry-run", "show the plan, and change nothing")
    .option("--no-publish", "leave the change unpublished");
}

async function runEdit(
  run: Invocation,
  flags: Flags,
  edit: (commands: Commands, options: EditOptions) => Promise<Release>,
): Promise<void> {
  const { publish, dryRun, ignoreMaintenance, all = false } = flags;
  const showPlan: Plugin = { release_planned: ({ release }) => run.say(() => describePlan(release, all)) };
  const options = { ...optionsOf(run, flags), publish, dryRun, ignoreMaintenance, plugins: [showPlan] };
  const release = await edit(await import("../../../operations/repositories/edit-commands.js"), options);
  run.answer(release, () => describe(release, flags));
}

function describe(release: Release, { dryRun, publish }: Flags): Line[] {
  const { id, changes, unchanged } = release;
  if (changes.length + unchanged === 0) return ["Nothing matches."];
  if (dryRun) return [];
  if (publish || changes.length === 0) return describeOutcome(release);
  return [
    "",
    {
      text: `Release ${id}: ${tally(release, "past")}. It waits for \`pubhouse repo publish\`.`,
      colour: "bold",
    },
    `To undo it: pubhouse rollback ${id}`,
  ];
}
