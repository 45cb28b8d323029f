import type { Command } from "commander";
import type { RepositorySummary } from "../../../operations/repositories/service.js";
import { sum } from "../../../task/collections.js";
import { count, formatTime } from "../../../task/words.js";
import type { Act } from "../../invocation.js";
import { table } from "../../output/table.js";
import type { PulpFlags } from "../../pulp-flags.js";
import {
  describeUnits,
  optionsOf,
  type SelectionFlags,
  selectionOf,
  subcommand,
  withSelection,
} from "./shared.js";

const commands = () => import("../../../operations/repositories/commands.js");

export function addLookCommands(repo: Command, act: Act): void {
  subcommand(repo, "list", "list repositories", "")
    .option("--all", "also the empty ones that serve --pubtools made")
    .action(
      act<PulpFlags & { all?: boolean }>(async (run, flags) => {
        const repositories = await (await commands()).listRepositories({
          ...optionsOf(run, flags),
          all: flags.all,
        });
        const rows = repositories.flatMap(rowsOf);
        run.answer(repositories, () =>
          rows.length === 0
            ? ["There is no repository yet. A push creates the ones it needs."]
            : table(["ID", "PACKAGES", "ADVISORIES", "FILES", "OTHER", "SERVED AT"], rows),
        );
      }),
    );
  subcommand(repo, "show", "show one repository and what it holds", "acme-el9")
    .argument("<ID>")
    .option("--all", "list every unit, however many")
    .action(
      act<PulpFlags & { all?: boolean }>(async (run, flags, [id = ""]) => {
        const repository = await (await commands()).showRepository(id, optionsOf(run, flags));
        const { trees, units, feed } = repository;
        run.answer(repository, () => [
          { text: `Repository ${id}: ${count(units.length, "unit")}`, colour: "bold" },
          ...trees.map(
            ({ url, publishedAt, signed }) =>
              `${url}  published ${formatTime(Date.parse(publishedAt))}${signed ? ", signed" : ""}`,
          ),
          ...(feed === null ? [] : [`Feed: ${feed}`]),
          "",
          ...describeUnits(units, flags.all ?? false),
        ]);
      }),
    );
  const search = subcommand(
    repo,
    "search",
    "find units in a repository",
    "acme-el9 'kernel*'",
    `acme-el9 --type erratum --filter '{"severity": "Critical"}'`,
  );
  withSelection(search.argument("<ID>")).action(
    act<SelectionFlags>(async (run, flags, [id = "", ...patterns]) => {
      const units = await (await commands()).searchRepository(
        id,
        selectionOf(patterns, flags),
        optionsOf(run, flags),
      );
      run.answer(units, () =>
        units.length === 0 ? [`Nothing in ${id} matches.`] : describeUnits(units, true),
      );
    }),
  );
}

/** A row keeps its width whatever the repository holds. A second tree gets a row of its own. */
function rowsOf({ id, counts, trees }: RepositorySummary): string[][] {
  const { rpm = 0, srpm = 0, erratum = 0, iso = 0, ...others } = counts;
  const figures = [rpm + srpm, erratum, iso, sum(Object.values(others).map(Number))].map((n) =>
    String(n || "-"),
  );
  const [first = "", ...more] = trees.map(({ url }) => url);
  return [[id, ...figures, first], ...more.map((url) => ["", ...figures.map(() => ""), url])];
}
