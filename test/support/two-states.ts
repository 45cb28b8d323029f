import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { resolve } from "node:path";
import { snapshot } from "./consumer.js";
import { writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";
import { buildRpm } from "./rpm.js";
import { advisory, fileOf, packages } from "./staging.js";

/**
 * A home with one release in it, and a second release that adds, replaces and creates across three
 * repositories. `fork` copies a home: by default, the one from before the second.
 */
export async function twoStates(extraPackages = 0) {
  const first = writeTree({ ...packages("os", "anvil", "rope"), "docs/FILES/notes.txt": "first edition" });
  const source = writeTree({
    ...packages(
      "os",
      "anvil",
      "magnet",
      ...Array.from({ length: extraPackages }, (_, index) => `part${index}`),
    ),
    [`os/RPMS/${fileOf("rope")}`]: buildRpm({ name: "rope", summary: "Rebuilt" }),
    "os/ERRATA/fix.json": advisory("ACME-1", ["magnet"]),
    ...packages("extras", "rocket"),
    "docs/FILES/notes.txt": "second edition",
  });
  const base = new Pubhouse();
  const firstId: string = (await base.push(first)).id;

  async function fork(from = base) {
    const pubhouse = new Pubhouse();
    cpSync(from.home, pubhouse.home, { recursive: true });
    const server = await pubhouse.serve();
    return { pubhouse, look: () => snapshot(server, "os", "extras", "docs") };
  }

  const reference = await fork();
  const oldState = await reference.look();
  await reference.pubhouse.push(source);
  return { source, firstId, fork, oldState, newState: await reference.look() };
}

/** Runs a task in a process that dies at `point`. Tells whether it got that far. */
export async function dieAt(pubhouse: Pubhouse, point: number | string, ...task: string[]) {
  const script = resolve("test/support/die-at.js");
  const child = spawn(process.execPath, [script, String(point), ...task], {
    ...pubhouse.options,
    stdio: "inherit",
  });
  const [code, signal] = await once(child, "close");
  if (signal !== "SIGKILL" && code !== 0) throw new Error(`The task failed by itself, with ${code}.`);
  return signal === "SIGKILL";
}
