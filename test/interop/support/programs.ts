import { type SpawnOptions, spawn } from "node:child_process";
import { onTestFinished } from "vitest";
import type { Outcome } from "../../support/pubhouse.js";

export type CommandLine = readonly [program: string, ...args: string[]];

function launch([program, ...args]: CommandLine, options: SpawnOptions) {
  const child = spawn(program, args, { ...options, stdio: "pipe" });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise<Outcome>((done, fail) => {
    child.on("error", fail).on("close", (code) => done({ code, ...output }));
  });
  return { child, output, ended };
}

/** Runs a program to its end, whatever its exit code. */
export function attempt(command: CommandLine, options: SpawnOptions = {}): Promise<Outcome> {
  const { child, ended } = launch(command, options);
  child.stdin.end();
  return ended;
}

/** Runs a program that must succeed, and gives its stdout. */
export async function run(command: CommandLine, options: SpawnOptions = {}): Promise<string> {
  const { code, stdout, stderr } = await attempt(command, options);
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** Starts a program that lasts until the test ends, and waits until its stdout matches `ready`. */
export async function start(command: CommandLine, ready: RegExp, options: SpawnOptions = {}) {
  const { child, output, ended } = launch(command, { ...options, detached: true });
  let isOver = false;
  child.on("close", () => {
    isOver = true;
  });
  /** Signals the whole process group, as a terminal does. */
  const stop = (signal: NodeJS.Signals) => {
    if (!isOver && child.pid !== undefined) process.kill(-child.pid, signal);
    return ended;
  };
  onTestFinished(async () => void (await stop("SIGKILL")));

  const match = await new Promise<RegExpExecArray>((done, fail) => {
    child.stdout.on("data", () => {
      const found = ready.exec(output.stdout);
      if (found) done(found);
    });
    ended.then(({ stderr }) => fail(new Error(`${command.join(" ")} ended early:\n${stderr}`)), fail);
  });
  return { pid: child.pid as number, match, stop };
}

export function lines(text: string): string[] {
  return text.split("\n").filter(Boolean).sort();
}
