import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    postgres: string;
    postgresBin: string;
  }
}

const text = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: "utf8" }).trim();

/** Runs a PostgreSQL server of its own on a loopback port, for all the files of a project. */
export default async function setup(project: TestProject) {
  const bin = text("bash", join(import.meta.dirname, "../../scripts/find-postgres.sh"));
  const data = mkdtempSync(join(tmpdir(), "pubhouse-postgres-"));
  // It refuses to run as root.
  const user =
    process.getuid?.() === 0
      ? { uid: Number(text("id", "-u", "nobody")), gid: Number(text("id", "-g", "nobody")) }
      : undefined;
  if (user) chownSync(data, user.uid, user.gid);
  const options = { ...user, cwd: data };
  const init = ["-D", data, "-U", "pubhouse", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"];
  execFileSync(join(bin, "initdb"), init, options);

  const port = await freePort();
  const settings = [
    "listen_addresses=127.0.0.1",
    "unix_socket_directories=",
    "fsync=off",
    "full_page_writes=off",
    "max_connections=300",
  ];
  const flags = ["-D", data, "-p", String(port), ...settings.flatMap((one) => ["-c", one])];
  const server = spawn(join(bin, "postgres"), flags, { ...options, env: { LC_ALL: "C" } });
  await new Promise<void>((ready, fail) => {
    let log = "";
    server.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-4000);
      if (log.includes("ready to accept connections")) ready();
    });
    server.once("exit", () => fail(new Error(log)));
  });
  project.provide("postgresBin", bin);
  project.provide("postgres", `postgres://pubhouse@127.0.0.1:${port}/postgres`);
  return async () => {
    server.kill("SIGQUIT");
    await once(server, "exit");
    rmSync(data, { recursive: true, force: true });
  };
}

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await new Promise((closed) => probe.close(closed));
  return port;
}
