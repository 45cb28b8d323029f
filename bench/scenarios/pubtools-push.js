import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { measure, run } from "../measure.js";
import { pubhouse, stage, withServer } from "../pubhouse.js";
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

/** Times one command, with its default settings, against a fresh server. */
async function push(dir, command, staging, count) {
  const [home, site] = ["server", "site"].map((name) => join(dir, name));
  mkdirSync(dir);
  const time = ({ url, password }) => {
    const env = {
      PATH: process.env.PATH,
      HOME: dir,
      PUBHOUSE_HOME: join(dir, "client"),
      PULP_PASSWORD: password,
    };
    const login = ["--pulp-url", url, "--pulp-user", "admin"];
    run(pubhouse(home, "repo", "create", "bench", ...login)[0], env);
    // Both write artifacts/ where they run.
    return measure(
      ["env", "--chdir", dir, ...command, ...login, "--source", `staged:${staging}`, "--allow-unsigned"],
      env,
    );
  };
  const figures = await withServer(home, time, "--pubtools");
  run(...pubhouse(home, "export", site));
  expectListed(join(site, "pulp/repos/bench"), count);
  return figures;
}

async function round({ dir, corpus }) {
  const python = run(["bash", inCheckout("scripts/install-python-peers.sh")]).stdout.trim();
  const packages = corpus.slice(1, 1 + PACKAGES);
  const staging = stage(join(dir, "stage"), packages);
  const time = (side, command) => push(join(dir, side), command, staging, packages.length);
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
