import type { Command } from "commander";
import type { TreeKind } from "../../../depot/publications.js";
import { list } from "../../flag-values.js";
import type { Act } from "../../invocation.js";
import type { PulpFlags } from "../../pulp-flags.js";
import { assignment, describePublish, kindOption, optionsOf, settingsOf, subcommand } from "./shared.js";

interface CreateFlags extends PulpFlags {
  readonly type: TreeKind;
  readonly feed?: string;
  readonly relativeUrl?: string;
  readonly displayName?: string;
  readonly description?: string;
  readonly note?: Record<string, string>;
  readonly set?: Record<string, string>;
}

const commands = () => import("../../../operations/repositories/commands.js");

export function addManageCommands(repo: Command, act: Act): void {
  subcommand(
    repo,
    "create",
    "create an empty repository",
    "acme-el9 --relative-url acme/el9/x86_64",
    "downloads --type file",
  )
    .argument("<ID>")
    .addOption(kindOption("what it holds").default("yum"))
    .option("--feed <url>", "where a sync fetches from")
    .option("--relative-url <path>", "where it is published (default: its id)")
    .option("--display-name <text>", "a name for people")
    .option("--description <text>", "what it is for")
    .option("--note <key=value>", "a note (repeatable)", assignment)
    .option("--set <key=value>", "a setting of its importer; @FILE reads the value (repeatable)", assignment)
    .action(
      act<CreateFlags>(async (run, flags, [id = ""]) => {
        const { type: kind, feed, relativeUrl, displayName, description, note: notes } = flags;
        const importerConfig = { ...settingsOf(flags.set, run.terminal.cwd), ...(feed && { feed }) };
        const creation = { kind, relativeUrl, displayName, description, notes, importerConfig };
        run.answer(await (await commands()).createRepository(id, creation, optionsOf(run, flags)), () => [
          `Created the ${kind} repository ${id}.`,
        ]);
      }),
    );
  subcommand(
    repo,
    "delete",
    "delete repositories and stop serving them; this cannot be rolled back",
    "acme-el8",
  )
    .argument("<ID...>")
    .action(
      act<PulpFlags>(async (run, flags, ids) => {
        const deleted = await (await commands()).deleteRepositories(ids, optionsOf(run, flags));
        run.answer(deleted, () => deleted.map(({ id }) => `Deleted ${id}.`));
      }),
    );
  subcommand(repo, "publish", "publish what a repository holds now", "acme-el9")
    .argument("<ID>")
    .option("--distributor <ids>", "only through these distributors (list)", list)
    .option("--force", "publish from scratch, even if nothing has changed")
    .action(
      act<PulpFlags & { distributor?: string[]; force?: boolean }>(async (run, flags, [id = ""]) => {
        const options = { ...optionsOf(run, flags), distributors: flags.distributor, force: flags.force };
        const result = await (await commands()).publishRepository(id, options);
        run.answer(result, () =>
          result.published ? describePublish(result) : [`${id} has not changed since it was published.`],
        );
      }),
    );
}
