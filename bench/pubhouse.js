import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { run } from "./measure.js";

const BIN = fileURLToPath(new URL("../dist/pubhouse.js", import.meta.url));

/** The arguments for `run` or `measure` of a whole pubhouse command, free of the user's own settings. */
export function pubhouse(home, ...args) {
  return [[process.execPath, BIN, ...args], { PATH: process.env.PATH, PUBHOUSE_HOME: home }];
}

/** Makes a staging directory for the repository `bench`. */
export function stage(staging, packages) {
  mkdirSync(join(staging, "bench/RPMS"), { recursive: true });
  for (const path of packages) copyFileSync(path, join(staging, "bench/RPMS", basename(path)));
  return staging;
}

export function pushedHome(dir, packages) {
  const home = join(dir, "home");
  run(...pubhouse(home, "push", stage(join(dir, "staging"), packages), "--allow-unsigned"));
  return home;
}

/** Serves a home while `body` runs. */
export async function withServer(home, body, ...flags) {
  const password = randomUUID();
  const [[program, ...args], env] = pubhouse(home, "serve", "--port", "0", "--json", ...flags);
  const server = spawn(program, args, {
    env: { ...env, PUBHOUSE_ADMIN_PASSWORD: password },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const closed = once(server, "close");
  try {
    const url = await urlOf(server);
    const headers = { authorization: `Basic ${btoa(`admin:${password}`)}` };
    const call = async (method, path, sent) => {
      const request = { method, headers, body: sent instanceof Uint8Array ? sent : JSON.stringify(sent) };
      const response = await fetch(`${url}/pulp/api/v2/${path}`, request);
      if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
      return response.json();
    };
    const finish = async (path, sent) => {
      const task = `tasks/${(await call("POST", path, sent)).spawned_tasks[0].task_id}/`;
      for (; ; await sleep(5)) {
        const { state, error } = await call("GET", task);
        if (state === "finished") return;
        if (state !== "waiting" && state !== "running") throw new Error(`${path}: ${JSON.stringify(error)}`);
      }
    };
    const peakMegabytes = () =>
      (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]) * 1024) / 1e6;
    // The server hashes its password as it starts.
    await call("GET", "repositories/");
    return await body({ url, headers, password, call, finish, peakMegabytes });
  } finally {
    server.kill();
    await closed;
  }
}

/** Uploads a package through the Pulp API and publishes. Gives the seconds until a new repomd.xml is served. */
export async function addThroughServer({ url, call, finish }, path) {
  const repomd = async () => (await fetch(`${url}/pulp/repos/bench/repodata/repomd.xml`)).text();
  const before = await repomd();
  run(["sync"]);
  const started = performance.now();
  const { upload_id } = await call("POST", "content/uploads/");
  await call("PUT", `content/uploads/${upload_id}/0/`, readFileSync(path));
  await finish("repositories/bench/actions/import_upload/", { upload_id, unit_type_id: "rpm", unit_key: {} });
  await finish("repositories/bench/actions/publish/", { id: "yum_distributor" });
  if ((await repomd()) === before) throw new Error("The publish has changed nothing.");
  return { seconds: (performance.now() - started) / 1000 };
}

async function urlOf(server) {
  for await (const line of createInterface({ input: server.stdout })) {
    const url = /http:[^"]+/.exec(line)?.[0];
    if (url) return url;
  }
  throw new Error("pubhouse serve ended before it listened.");
}
