import { spawn } from "node:child_process";
import { join, resolve } from "node:path";
import { onTestFinished } from "vitest";
import { main } from "../../src/cli/main.js";
import { tempDir } from "./files.js";
import { databaseEnv } from "./postgres.js";

export const BIN = resolve("dist/pubhouse.js");

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

/** A fresh home, and the ways that a user reaches it. */
export class Pubhouse {
  readonly cwd = tempDir();
  readonly home = join(this.cwd, "home");
  readonly env: Record<string, string | undefined> = { PUBHOUSE_HOME: this.home, ...databaseEnv() };

  /** What the library's functions need to use this home. */
  get options() {
    return { env: this.env, cwd: this.cwd };
  }

  /** Runs a command line in this process. */
  async run(...argv: string[]): Promise<Outcome> {
    const [stdout, stderr] = [capture(), capture()];
    const code = await main(argv, { ...this.options, stdout, stderr, signal: new AbortController().signal });
    return { code, stdout: stdout.text, stderr: stderr.text };
  }

  /** Runs a command that must succeed, and gives its --json reply. */
  async json(...argv: string[]) {
    const { code, stdout, stderr } = await this.run(...argv, "--json");
    if (code !== 0) throw new Error(`pubhouse ${argv.join(" ")} exited with ${code}:\n${stderr}`);
    return JSON.parse(stdout);
  }

  push(source: string, ...flags: string[]) {
    return this.json("push", source, "--allow-unsigned", ...flags);
  }

  /** Runs the built command as a process of its own. */
  spawn(...argv: string[]) {
    const child = spawn(process.execPath, [BIN, ...argv], { cwd: this.cwd, env: this.env });
    const [stdout, stderr] = [capture(), capture()];
    child.stdout.on("data", stdout.write);
    child.stderr.on("data", stderr.write);
    onTestFinished(() => void child.kill("SIGKILL"));
    const ended = new Promise<Outcome>((done) =>
      child.on("close", (code) => done({ code, stdout: stdout.text, stderr: stderr.text })),
    );
    return { child, ended };
  }

  /** Starts `pubhouse serve` in this process, on a free loopback port, until the test ends. Gives its URL. */
  serve(...flags: string[]): Promise<string> {
    const stop = new AbortController();
    const stderr = capture();
    return new Promise((ready, fail) => {
      const stdout = {
        write(text: string | Uint8Array) {
          const { url } = JSON.parse(String(text));
          if (url) ready(url);
        },
      };
      const argv = ["serve", "--port", "0", "--json", ...flags];
      const ended = main(argv, { ...this.options, stdout, stderr, signal: stop.signal });
      ended.then(() => fail(new Error(stderr.text)), fail);
      onTestFinished(async () => {
        stop.abort();
        await ended;
      });
    });
  }
}

function capture() {
  const output = {
    text: "",
    write(content: string | Uint8Array) {
      output.text += Buffer.from(content).toString();
    },
  };
  return output;
}
