import { spawnSync } from "node:child_process";

/** Runs a program that must succeed. */
export function run([program, ...args], env = process.env) {
  const result = spawnSync(program, args, { env, encoding: "utf8", maxBuffer: 2 ** 30 });
  if (result.error) throw result.error;
  if (result.status !== 0) throw new Error(`${[program, ...args].join(" ")} failed:\n${result.stderr}`);
  return result;
}

/** The wall time and peak resident memory of a whole command. */
export function measure(command, env) {
  // Otherwise this command's syncs would pay for what the one before it wrote.
  run(["sync"]);
  const started = performance.now();
  const { stderr } = run(["/usr/bin/time", "--format=\n%M", ...command], env);
  const seconds = (performance.now() - started) / 1000;
  const kibibytes = Number(stderr.trimEnd().split("\n").at(-1));
  return { seconds, megabytes: (kibibytes * 1024) / 1e6 };
}
