import type { Command } from "commander";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { addConvert } from "./convert.js";
import { addPull } from "./pull.js";
import { addPush } from "./push.js";

export function addMappings(program: Command, act: Act): void {
  const mappings = program
    .command("mappings")
    .description("pull, push and convert the VM image mappings of Aria Automation")
    .addHelpText("after", example("mappings pull ./project", "mappings push ./project --dry-run"));
  for (const add of [addPull, addPush, addConvert]) add(mappings, act);
}
