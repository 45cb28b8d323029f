import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "./free-port.js";

const text = (program, ...args) => execFileSync(program, args, { encoding: "utf8" }).trim();

/** Runs a new PostgreSQL server on a loopback port, where the user `pubhouse` needs no password. */
export async function startPostgres(settings = []) {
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
  const all = ["listen_addresses=127.0.0.1", "unix_socket_directories=", ...settings];
  const flags = ["-D", data, "-p", String(port), ...all.flatMap((one) => ["-c", one])];
  const server = spawn(join(bin, "postgres"), flags, { ...options, env: { LC_ALL: "C" } });
  await new Promise((ready, fail) => {
    let log = "";
    server.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-4000);
      if (log.includes("ready to accept connections")) ready();
    });
    server.once("exit", () => fail(new Error(log)));
  });
  const stop = async () => {
    server.kill("SIGQUIT");
    await once(server, "exit");
    rmSync(data, { recursive: true, force: true });
  };
  return { bin, port, stop };
}
