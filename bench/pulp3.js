import { spawn } from "node:child_process";
import { randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../test/support/free-port.js";
import { startPostgres } from "../test/support/start-postgres.js";
import { run } from "./measure.js";

const INSTALL = join(import.meta.dirname, "../scripts/install-venv.sh");
const PACKAGES = ["pulpcore==3.123.1", "pulp-rpm==3.39.4"];

function environment(dir, databasePort) {
  const [work, key, settings] = ["work", "key", "settings.py"].map((name) => join(dir, name));
  mkdirSync(work, { recursive: true });
  writeFileSync(key, `${randomBytes(32).toString("base64url")}=`);
  const database = { NAME: "postgres", USER: "pubhouse", HOST: "127.0.0.1", PORT: databasePort };
  const values = {
    SECRET_KEY: randomUUID(),
    DB_ENCRYPTION_KEY: key,
    MEDIA_ROOT: join(dir, "media"),
    WORKING_DIRECTORY: work,
    FILE_UPLOAD_TEMP_DIR: work,
    DATABASES: { default: { ENGINE: "django.db.backends.postgresql", ...database } },
  };
  const lines = Object.entries(values).map(([name, value]) => `${name} = ${JSON.stringify(value)}\n`);
  // Otherwise it reports to its makers.
  writeFileSync(settings, `${lines.join("")}ANALYTICS = False\n`);
  return { PATH: process.env.PATH, HOME: dir, PULP_SETTINGS: settings };
}

function client(url, password) {
  const headers = { authorization: `Basic ${btoa(`admin:${password}`)}`, "content-type": "application/json" };
  const call = async (path, sent) => {
    const request = { method: sent ? "POST" : "GET", headers, body: JSON.stringify(sent) };
    const response = await fetch(new URL(path, `${url}/pulp/api/v3/`), request);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  };
  const finish = async (path, sent) => {
    const { task } = await call(path, sent);
    // Each question costs it a password hash, so they are few.
    for (; ; await sleep(1000)) {
      const report = await call(task);
      if (report.state === "completed") return report;
      if (report.state !== "waiting" && report.state !== "running")
        throw new Error(`${path}: ${JSON.stringify(report.error)}`);
    }
  };
  return { call, finish };
}

/** Runs a new Pulp 3, with its API, one worker and PostgreSQL, while `body` runs. */
export async function withPulp3(dir, body) {
  const bin = run(["bash", INSTALL, "pulp3", ...PACKAGES]).stdout.trim();
  const database = await startPostgres();
  const services = [];
  try {
    const env = environment(dir, database.port);
    const password = randomUUID();
    run([join(bin, "pulpcore-manager"), "migrate", "--no-input"], env);
    run([join(bin, "pulpcore-manager"), "reset-admin-password", "--password", password], env);

    const address = `127.0.0.1:${await freePort()}`;
    const log = join(dir, "log");
    for (const [program, ...args] of [["pulpcore-api", "--bind", address], ["pulpcore-worker"]]) {
      const output = openSync(log, "a");
      const child = spawn(join(bin, program), args, { env, cwd: dir, stdio: ["ignore", output, output] });
      services.push({ child, ended: once(child, "close") });
    }
    const pulp = client(`http://${address}`, password);
    while (!(await pulp.call("status/").catch(() => ({}))).online_workers?.length) {
      if (await Promise.race([...services.map(({ ended }) => ended), sleep(500)]))
        throw new Error(`Pulp 3 did not start:\n${readFileSync(log, "utf8")}`);
    }
    return await body(pulp);
  } finally {
    for (const { child } of services) child.kill();
    await Promise.all(services.map(({ ended }) => ended));
    await database.stop();
  }
}
