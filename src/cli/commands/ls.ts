import type { Command } from "commander";
import { count } from "../../task/words.js";
import { example, type SourceFlags, sourcesOf, withSources } from "../flags.js";
import type { Act } from "../invocation.js";
import { table } from "../output/table.js";

export function addLs(program: Command, act: Act): void {
  withSources(program.command("ls"))
    .description("list the push items of sources")
    .addHelpText("after", example("ls ./staging"))
    .action(
      act<SourceFlags>(async (run, flags, operands) => {
        const { listItems } = await import("../../operations/list-items.js");
        const items = await listItems(sourcesOf(operands, flags), run.options);
        const rows = items.map(({ dest, type, name, signingKey }) => [
          dest.join(","),
          type,
          name,
          signingKey ?? (type === "rpm" ? "unsigned" : ""),
        ]);
        run.answer(items, () => [
          ...(rows.length === 0 ? [] : table(["DEST", "TYPE", "NAME", "SIGNED BY"], rows)),
          count(items.length, "item"),
        ]);
      }),
    );
}
