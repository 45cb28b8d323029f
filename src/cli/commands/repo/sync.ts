import { type Command, Option } from "commander";
import type { TreeKind } from "../../../depot/publications.js";
import { list } from "../../flag-values.js";
import type { Act } from "../../invocation.js";
import type { PulpFlags } from "../../pulp-flags.js";
import { assignment, describePublish, kindOption, optionsOf, settingsOf, subcommand } from "./shared.js";

interface SyncFlags extends PulpFlags {
  readonly feed?: string;
  readonly type?: TreeKind;
  readonly include?: string[];
  readonly exclude?: string[];
  readonly arch?: string[];
  readonly removeMissing?: boolean;
  readonly retainOldCount?: string;
  readonly downloadPolicy?: string;
  readonly set?: Record<string, string>;
  readonly force?: boolean;
  readonly publish: boolean;
}

export function addSync(repo: Command, act: Act): void {
  const examples = ["epel --feed https://dl.example.com/epel/9/x86_64/ --retain-old-count 0", "epel"];
  subcommand(
    repo,
    "sync",
    "fetch a feed's content and publish it; creates the repository, and saves its settings",
    ...examples,
  )
    .argument("<ID>")
    .option("--feed <url>", "a repository, mirrorlist or metalink; or a directory")
    .addOption(kindOption("what a new repository holds (default: what the feed looks like)"))
    .option("--include <names>", "only these packages, with * and ? (list)", list)
    .option("--exclude <names>", "not these packages (list)", list)
    .option("--arch <names>", "only these architectures (list)", list)
    .option("--remove-missing", "remove what the feed does not have")
    .option("--retain-old-count <n>", "keep this many older versions of each package")
    .addOption(
      new Option("--download-policy <when>", "when packages are fetched").choices([
        "immediate",
        "background",
        "on_demand",
      ]),
    )
    .option(
      "--set <key=value>",
      "any other setting of the importer; @FILE reads the value (repeatable)",
      assignment,
    )
    .option("--force", "read the whole feed, even if it has not changed")
    .option("--no-publish", "leave the changes unpublished")
    .action(
      act<SyncFlags>(async (run, flags, [id = ""]) => {
        const { syncRepository } = await import("../../../operations/repositories/sync.js");
        const named = {
          include_packages: flags.include,
          exclude_packages: flags.exclude,
          include_arches: flags.arch,
          remove_missing: flags.removeMissing,
          retain_old_count: flags.retainOldCount,
          download_policy: flags.downloadPolicy,
        };
        const given = Object.entries(named).filter(([, value]) => value !== undefined);
        const importerConfig = { ...settingsOf(flags.set, run.terminal.cwd), ...Object.fromEntries(given) };
        const { feed, type: kind, force, publish } = flags;
        const result = await syncRepository(id, {
          ...optionsOf(run, flags),
          feed,
          kind,
          importerConfig,
          force,
          publish,
        });
        const { added, updated, removed } = result;
        const tally =
          added + updated + removed === 0
            ? "nothing changed"
            : `${added} added, ${updated} updated, ${removed} removed`;
        run.answer(result, () => [
          { text: `Synced ${id}: ${tally}.`, colour: "bold" },
          ...describePublish(result),
        ]);
      }),
    );
}
