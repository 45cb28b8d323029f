import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { measure, run } from "../measure.js";
import { pubhouse } from "../pubhouse.js";
import { expectListed } from "./yum-push.js";

const PACKAGES = 1000;
const COMMAND = "pubtools-pulp-push";

const inCheckout = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const rows = [
  {
    work: "Push of up to 1,000 to a server",
    unit: "s",
    peer: `Python's \`${COMMAND}\``,
    ours: (r) => r.ours.seconds,
    theirs: (r) => r.theirs.seconds,
    atMost: 0.2,
  },
];

async function urlOf(server) {
  let text = "";
  for await (const chunk of server.stdout.iterator({ destroyOnReturn: false })) {
    text += chunk;
    const url = /"url":\s*"([^"]+)"/.exec(text)?.[1];
    if (url) return url;
  }
  throw new Error("pubhouse serve did not start.");
}

async function withServer(home, password, body) {
  const [[program, ...args], env] = pubhouse(home, "serve", "--pubtools", "--port", "0", "--json");
  const server = spawn(program, args, {
    env: { ...env, PUBHOUSE_ADMIN_PASSWORD: password },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(server, "exit");
  try {
    return await body(await urlOf(server));
  } finally {
    server.kill();
    await ended;
  }
}

/** Times one command, with its default settings, against a fresh server. */
async function push(dir, command, stage, count) {
  const [home, site] = ["server", "site"].map((name) => join(dir, name));
  const password = randomUUID();
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    PUBHOUSE_HOME: join(dir, "client"),
    PULP_PASSWORD: password,
  };
  mkdirSync(dir);
  const figures = await withServer(home, password, (url) => {
    const login = ["--pulp-url", url, "--pulp-user", "admin"];
    run(pubhouse(home, "repo", "create", "bench", ...login)[0], env);
    // Both write artifacts/ where they run.
    return measure(
      ["env", "--chdir", dir, ...command, ...login, "--source", `staged:${stage}`, "--allow-unsigned"],
      env,
    );
  });
  run(...pubhouse(home, "export", site));
  expectListed(join(site, "pulp/repos/bench"), count);
  return figures;
}

async function round({ dir, corpus }) {
  const python = run(["bash", inCheckout("scripts/install-python-peers.sh")]).stdout.trim();
  const stage = join(dir, "stage");
  const packages = corpus.slice(1, 1 + PACKAGES);
  mkdirSync(join(stage, "bench/RPMS"), { recursive: true });
  for (const path of packages) copyFileSync(path, join(stage, "bench/RPMS", basename(path)));
  const time = (side, command) => push(join(dir, side), command, stage, packages.length);
  return {
    theirs: await time("theirs", [join(dirname(python), COMMAND)]),
    ours: await time("ours", [process.execPath, inCheckout(`dist/${COMMAND}.js`)]),
  };
}

export const pubtoolsPush = {
  name: "Pushing to a server with pubtools-pulp-push",
  rows,
  round,
  isSlow: true,
};
