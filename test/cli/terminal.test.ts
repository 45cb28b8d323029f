import { expect, onTestFinished, test, vi } from "vitest";
import { main } from "../../src/cli/main.js";
import { Reporter } from "../../src/cli/output/reporter.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

/** Both streams on one screen, as on a real terminal. */
function terminalOf(isTTY: boolean, env = {}) {
  const { options } = new Pubhouse();
  const screen = {
    isTTY,
    columns: 60,
    text: "",
    write(content: string | Uint8Array) {
      screen.text += String(content);
    },
  };
  const { signal } = new AbortController();
  return { ...options, env: { ...options.env, ...env }, stdout: screen, stderr: screen, signal };
}

async function pushOn(terminal: ReturnType<typeof terminalOf>) {
  expect(await main(["push", writeTree({ "docs/FILES/a": "a" })], terminal)).toBe(0);
  return terminal.stdout.text;
}

test("on a terminal, steps share one line that is rubbed out, and the diff has colour", async () => {
  const text = await pushOn(terminalOf(true));
  expect(text).toContain("\r\x1b[2KStage…");
  expect(text).toContain("\x1b[32m  + file");
  expect(text).not.toContain("[INFO");
  expect(text.split("\x1b[2K").at(-1)).toMatch(/^\n.*Published/);
  expect(await pushOn(terminalOf(true, { NO_COLOR: "1" }))).not.toContain("\x1b[32m");
});

test("in a pipe or on a dumb terminal, steps are plain dated lines", async () => {
  for (const terminal of [terminalOf(false), terminalOf(true, { TERM: "dumb" })]) {
    const text = await pushOn(terminal);
    expect(text).toMatch(/^\d{4}-\d\d-\d\d [\d:]{8},\d{3} \[INFO {4}\] Stage: started$/m);
    expect(text).not.toContain("\x1b");
  }
});

test("long work shows a bar on a terminal, and an occasional line elsewhere", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const [live, piped] = [true, false].map((isTTY) => {
    const terminal = terminalOf(isTTY);
    const reporter = new Reporter(terminal, 0);
    // The count passes the total when a file grows while it is read.
    for (let done = 1; done <= 12; done++) {
      vi.advanceTimersByTime(1000);
      reporter.progress({ label: "Reading", done, total: 10, unit: "items" });
    }
    return terminal.stderr.text;
  });
  expect(live).toContain(`Reading ${"█".repeat(12)}${"░".repeat(12)} 5 of 10`);
  expect(piped.match(/Reading: .*/g)).toEqual(["Reading: 5 of 10", "Reading: 10 of 10"]);
});

test("control characters in names never reach the terminal, nor start a line", async () => {
  const name = "a\x1b[2J\x9b2J\r\nforged";
  const source = writeTree({ [`docs/FILES/${name}`]: "a", [`docs/${name}`]: "stray" });
  for (const argv of [
    ["ls", source],
    ["plan", source],
    ["ls", source, "--json"],
    ["plan", source, "--json"],
  ]) {
    const { stdout, stderr } = await new Pubhouse().run(...argv);
    expect(stdout + stderr).toContain("forged");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|^forged/mu);
  }
  expect((await new Pubhouse().run("\x1b[2J")).stderr).not.toContain("\x1b");
});

test("each --debug opens more loggers: ours, then the depot's, then everybody's", async () => {
  const pubhouse = new Pubhouse();
  const plugin = `export function task_start(_, { log }) {
    for (const name of ["pubhouse.release", "pubhouse.depot.sql", "acme"]) log.named(name).debug("from " + name);
  }`;
  writeTree({ "pubhouse.yaml": "plugins: talk.mjs", "talk.mjs": plugin }, pubhouse.cwd);
  const heard = async (...flags: string[]) =>
    (await pubhouse.run("gc", ...flags)).stderr.match(/(?<=\] from ).*/g) ?? [];
  expect(await heard()).toEqual([]);
  expect(await heard("--debug")).toEqual(["pubhouse.release"]);
  expect(await heard("--debug", "--debug")).toEqual(["pubhouse.release", "pubhouse.depot.sql"]);
  expect(await heard("-ddd")).toHaveLength(3);
});
