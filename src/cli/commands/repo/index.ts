import type { Command } from "commander";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { addContentCommands } from "./content.js";
import { addImport } from "./import.js";
import { addLookCommands } from "./look.js";
import { addManageCommands } from "./manage.js";
import { addSync } from "./sync.js";

export function addRepo(program: Command, act: Act): void {
  const repo = program
    .command("repo")
    .description("look at, sync and manage repositories, here or on a Pulp server")
    .addHelpText("after", example("repo list", "repo sync fedora --feed https://mirror.example.com/fedora/"));
  for (const add of [addLookCommands, addManageCommands, addSync, addContentCommands, addImport])
    add(repo, act);
}
