import { readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { readYum } from "../support/consumer.js";
import { tempDir } from "../support/files.js";
import { BIN, Pubhouse } from "../support/pubhouse.js";
import { run } from "./support/programs.js";

/** A shell in which `pubhouse` is installed. */
function shellOf(pubhouse: Pubhouse) {
  const bin = tempDir();
  symlinkSync(BIN, join(bin, "pubhouse"));
  const env = { ...pubhouse.env, PATH: `${bin}:${process.env.PATH}` };
  return (script: string) => run(["bash", "-ec", script], { cwd: resolve("."), env });
}

test("the README's commands run, and print what it shows", async () => {
  const pubhouse = new Pubhouse();
  const shell = shellOf(pubhouse);
  const blocks = readFileSync("README.md", "utf8").matchAll(/```console\n(.*?)```/gs);
  const session = [...blocks].map(([, block]) => block).join("");
  const steps = [...session.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)];
  expect(steps.map(([, command]) => command.split(" ")[1])).toEqual(["plan", "push", "serve", "rollback"]);
  let server = "";
  for (const [, command, shown] of steps) {
    if (command.startsWith("pubhouse serve")) {
      // On a free port, in place of 8080.
      server = await pubhouse.serve();
      const [, repository] = /repos\/([\w-]+)/.exec(command) ?? [];
      expect((await readYum(server, repository))?.packages).toHaveLength(3);
    } else expect(await shell(command)).toEqual(shown || expect.any(String));
  }
  expect(await readYum(server, "example-rpms")).toBeUndefined();
});

test("bash completes commands and flags", async () => {
  const script =
    'source <(pubhouse completion bash); COMP_WORDS=(pubhouse repo sync --fe x); COMP_CWORD=3; _pubhouse; echo "$COMPREPLY"';
  expect(await shellOf(new Pubhouse())(script)).toBe("--feed\n");
});
