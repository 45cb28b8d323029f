import type { Command } from "commander";
import { PubhouseError } from "../../../task/errors.js";
import { count } from "../../../task/words.js";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { EXIT } from "../../output/failure.js";
import { type PulpFlags, pulpOptionsOf, withPulpFlags } from "../../pulp-flags.js";
import type { Line } from "../../terminal.js";

export function addImport(repo: Command, act: Act): void {
  withPulpFlags(repo.command("import"), "the Pulp 2 server to copy from")
    .description("copy a Pulp 2 server's repositories into the home; run it again to catch up")
    .argument("[ID...]", "default: all of them")
    .addHelpText("after", example("repo import --pulp-url https://pulp.example.com --pulp-user admin"))
    .action(
      act<PulpFlags>(async (run, flags, ids) => {
        const { pulp } = pulpOptionsOf(flags);
        if (!pulp) throw new PubhouseError("usage", "Name the server to copy from with --pulp-url.");
        const { importRepositories } = await import("../../../operations/moving-in/import.js");
        const repositories = await importRepositories(pulp, ids, run.options);
        const inState = (state: string): number => repositories.filter((one) => one.state === state).length;
        if (inState("failed") > 0) run.exitCode = EXIT.failed;
        const others = ["skipped", "failed"].filter(inState).map((state) => `; ${inState(state)} ${state}`);
        run.answer({ repositories }, () => [
          ...repositories.flatMap(({ id, state, units, notCarried }): Line[] => [
            `${id}: ${state === "imported" ? count(units, "unit") : state}`,
            ...notCarried.map((text) => ({ text: `  not carried: ${text}`, colour: "yellow" as const })),
          ]),
          {
            text: `Imported ${count(inState("imported"), "repository", "repositories")}${others.join("")}.`,
            colour: "bold",
          },
        ]);
      }),
    );
}
