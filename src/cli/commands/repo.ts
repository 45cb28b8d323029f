import type { Command } from "commander";
import type { RepositoryDetails, RepositorySummary } from "../../operations/repositories.js";
import { groupBy, sum } from "../../task/collections.js";
import { count, formatBytes, formatTime } from "../../task/words.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { table } from "../output/table.js";
import type { Line } from "../terminal.js";

const SHOWN_OF_EACH_TYPE = 50;

export function addRepo(program: Command, act: Act): void {
  const repo = program.command("repo").description("look at repositories");
  repo
    .command("list")
    .description("list repositories")
    .addHelpText("after", example("repo list"))
    .action(
      act(async (run) => {
        const { describeRepositories } = await import("../../operations/repositories.js");
        const repositories = await describeRepositories(run.options);
        const rows = repositories.flatMap(rowsOf);
        run.answer(repositories, () =>
          rows.length === 0
            ? ["There is no repository yet. A push creates the ones it needs."]
            : table(["ID", "PACKAGES", "ADVISORIES", "FILES", "OTHER", "SERVED AT"], rows),
        );
      }),
    );
  repo
    .command("show")
    .description("show one repository and what it holds")
    .argument("<ID>")
    .option("--all", "list every unit, however many")
    .addHelpText("after", example("repo show acme-el9"))
    .action(
      act<{ all?: boolean }>(async (run, { all = false }, [id = ""]) => {
        const { describeRepository } = await import("../../operations/repositories.js");
        const repository = await describeRepository(id, run.options);
        run.answer(repository, () => describe(repository, all));
      }),
    );
}

/** A row keeps its width whatever the repository holds. A second tree gets a row of its own. */
function rowsOf({ id, counts, trees }: RepositorySummary): string[][] {
  const { rpm = 0, srpm = 0, erratum = 0, iso = 0, ...others } = counts;
  const figures = [rpm + srpm, erratum, iso, sum(Object.values(others))].map((n) => String(n || "-"));
  const [first = "", ...more] = trees.map(({ url }) => url);
  return [[id, ...figures, first], ...more.map((url) => ["", ...figures.map(() => ""), url])];
}

function describe(repository: RepositoryDetails, all: boolean): Line[] {
  const rows = [...groupBy(repository.units, ({ type }) => type)].flatMap(([type, units]) => {
    const shown = all ? units : units.slice(0, SHOWN_OF_EACH_TYPE);
    const rest =
      shown.length < units.length
        ? [[type, `… and ${count(units.length - shown.length, "more", "more")} (--all lists them)`]]
        : [];
    return [...shown.map(({ name, size }) => [type, name, size === null ? "" : formatBytes(size)]), ...rest];
  });
  return [
    { text: `Repository ${repository.id}: ${count(repository.units.length, "unit")}`, colour: "bold" },
    ...repository.trees.map(
      ({ url, publishedAt, signed }) =>
        `${url}  published ${formatTime(Date.parse(publishedAt))}${signed ? ", signed" : ""}`,
    ),
    "",
    ...table(["TYPE", "NAME", "SIZE"], rows),
  ];
}
