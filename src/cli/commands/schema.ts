import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import { PubhouseError } from "../../task/errors.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { table } from "../output/table.js";

interface Shipped {
  readonly name: string;
  readonly path: string;
  readonly schema: { readonly title: string };
}

export function addSchema(program: Command, act: Act): void {
  program
    .command("schema")
    .description("list the JSON Schemas for editors, or print one")
    .argument("[name]", "the schema to print")
    .addHelpText("after", example("schema", "schema pubhouse > pubhouse.schema.json"))
    .action(
      act(async (run, _flags, [wanted]) => {
        const shipped = await shippedSchemas();
        if (wanted === undefined) {
          const rows = shipped.map(({ name, schema, path }) => ({ name, files: schema.title, path }));
          run.answer(rows, () => table(["NAME", "FILES", "PATH"], rows.map(Object.values)));
          return;
        }
        const found = shipped.find(({ name }) => name === basename(wanted, ".json"));
        if (found === undefined) {
          const names = shipped.map(({ name }) => name).join(", ");
          throw new PubhouseError("usage", `There is no schema "${wanted}". Name one of: ${names}.`);
        }
        run.answer(found.schema, () => JSON.stringify(found.schema, null, 2).split("\n"));
      }),
    );
}

async function shippedSchemas(): Promise<Shipped[]> {
  const directory = join(
    dirname(createRequire(import.meta.url).resolve("pubhouse/package.json")),
    "dist/schemas",
  );
  return Promise.all(
    (await readdir(directory)).sort().map(async (file) => {
      const path = join(directory, file);
      return { name: basename(file, ".json"), path, schema: JSON.parse(await readFile(path, "utf8")) };
    }),
  );
}
