import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { measure, run } from "../measure.js";
import { withNginx } from "../nginx.js";
import { pubhouse } from "../pubhouse.js";
import { expectListed } from "./yum-push.js";

const peer = "`dnf reposync`";

const rows = [
  {
    work: "First sync and publish",
    unit: "s",
    peer,
    ours: (r) => r.first.seconds,
    theirs: (r) => r.peerFirst.seconds,
    atMost: 0.33,
  },
  {
    work: "Peak memory of the first sync",
    unit: "MB",
    peer,
    ours: (r) => r.first.megabytes,
    theirs: (r) => r.peerFirst.megabytes,
    under: 400,
  },
  {
    work: "The same sync again",
    unit: "s",
    peer,
    ours: (r) => r.again.seconds,
    theirs: (r) => r.peerAgain.seconds,
  },
];

function reposync(dir, url, mirror) {
  const config = join(dir, "dnf.conf");
  writeFileSync(config, `[main]\nreposdir=${dir}/none\n[bench]\nbaseurl=${url}\ngpgcheck=0\n`);
  const setup = [`--config=${config}`, `--installroot=${join(dir, "root")}`, "--releasever=1", "--quiet"];
  return measure(
    ["dnf", ...setup, "reposync", "--repo=bench", "--download-metadata", `--download-path=${mirror}`],
    {
      PATH: process.env.PATH,
      HOME: dir,
    },
  );
}

/** Starts a server, and has it sync and publish. The time runs from its start to the end of the publish. */
async function syncAndPublish(home, feed) {
  const [[program, ...args], env] = pubhouse(home, "serve", "--port", "0", "--json");
  run(["sync"]);
  const started = performance.now();
  const server = spawn(program, args, {
    env: { ...env, PUBHOUSE_ADMIN_PASSWORD: "benchmark" },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(server, "close");
  try {
    const { url } = JSON.parse((await once(server.stdout, "data"))[0]);
    const call = async (path, body) => {
      const headers = { authorization: `Basic ${btoa("admin:benchmark")}` };
      return (
        await fetch(`${url}/pulp/api/v2/${path}`, {
          method: body ? "POST" : "GET",
          headers,
          body: JSON.stringify(body),
        })
      ).json();
    };
    const distributor = {
      distributor_id: "yum_distributor",
      distributor_type_id: "yum_distributor",
      auto_publish: true,
    };
    await call("repositories/", {
      id: "bench",
      importer_type_id: "yum_importer",
      importer_config: { feed },
      distributors: [distributor],
    });
    for (let report = await call("repositories/bench/actions/sync/", {}); report.spawned_tasks.length > 0; ) {
      const path = `tasks/${report.spawned_tasks[0].task_id}/`;
      for (
        report = await call(path);
        ["waiting", "running"].includes(report.state);
        report = await call(path)
      )
        await sleep(50);
      if (report.state !== "finished") throw new Error(report.error.description);
    }
    const kibibytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]);
    return { seconds: (performance.now() - started) / 1000, megabytes: (kibibytes * 1024) / 1e6 };
  } finally {
    server.kill();
    await ended;
  }
}

function round({ dir, corpus }) {
  const [feed, home, mirror, site] = ["feed", "home", "mirror", "site"].map((name) => join(dir, name));
  const packages = corpus.slice(1);
  mkdirSync(feed);
  for (const path of packages) copyFileSync(path, join(feed, basename(path)));
  run(["createrepo_c", "--no-database", "--general-compress-type=gz", feed]);

  return withNginx(dir, feed, async (url) => {
    const peerFirst = reposync(dir, url, mirror);
    const mirrored = readdirSync(join(mirror, "bench")).filter((name) => name.endsWith(".rpm")).length;
    if (mirrored !== packages.length)
      throw new Error(`dnf fetched ${mirrored} packages, not ${packages.length}.`);
    const first = await syncAndPublish(home, url);
    // An export fails unless every package is in the home.
    run(...pubhouse(home, "export", site));
    expectListed(join(site, "pulp/repos/bench"), packages.length);
    return {
      peerFirst,
      first,
      peerAgain: reposync(dir, url, mirror),
      again: await syncAndPublish(home, url),
    };
  });
}

export const sync = { name: "Syncing a yum repository", rows, round };
