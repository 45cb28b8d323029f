import type { Command } from "commander";
import type { RepositoryDetails, RepositorySummary } from "../../operations/repositories.js";
import { groupBy } from "../../task/collections.js";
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
        const rows = repositories.map((one) => [
          one.id,
          contentOf(one),
          one.trees.map(({ url }) => url).join(" "),
        ]);
        run.answer(repositories, () =>
          rows.length === 0
            ? ["There is no repository yet. A push creates the ones it needs."]
            : table(["ID", "CONTENT", "SERVED AT"], rows),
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

function contentOf({ counts }: RepositorySummary): string {
  return (
    Object.entries(counts)
      .map(([type, number]) => count(number, type, type))
      .join(", ") || "nothing"
  );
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
    { text: `Repository ${repository.id}: ${contentOf(repository)}`, colour: "bold" },
    ...repository.trees.map(
      ({ url, publishedAt, signed }) =>
        `${url}  published ${formatTime(Date.parse(publishedAt))}${signed ? ", signed" : ""}`,
    ),
    "",
    ...table(["TYPE", "NAME", "SIZE"], rows),
  ];
}
