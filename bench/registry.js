import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PROGRAM = existsSync("/etc/fedora-release") ? "registry" : "docker-registry";

/** Runs docker-registry on loopback, with its data in `dir`, while `use` has its host. */
export async function withRegistry(dir, use) {
  const [config, log] = ["config.yml", "log"].map((name) => join(dir, name));
  mkdirSync(dir);
  const settings = {
    version: "0.1",
    log: { level: "info", accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: join(dir, "data") }, delete: { enabled: true } },
    http: { addr: "127.0.0.1:0", secret: "bench" },
  };
  writeFileSync(config, JSON.stringify(settings));
  // To a file, because nothing would drain a pipe while a command is being measured.
  const output = openSync(log, "w");
  const server = spawn(PROGRAM, ["serve", config], { stdio: ["ignore", output, output] });
  closeSync(output);
  await once(server, "spawn");
  const ended = once(server, "exit");
  try {
    while (server.exitCode === null && server.signalCode === null) {
      const host = /listening on (127\.0\.0\.1:\d+)\D/.exec(readFileSync(log, "utf8"))?.[1];
      if (host) return await use(host);
      await sleep(20);
    }
    throw new Error(`docker-registry ended early:\n${readFileSync(log, "utf8")}`);
  } finally {
    server.kill("SIGKILL");
    await ended;
    rmSync(dir, { recursive: true, force: true });
  }
}
