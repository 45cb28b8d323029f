import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { measure, run } from "../measure.js";
import { withNginx } from "../nginx.js";
import { pubhouse } from "../pubhouse.js";
import { CREATEREPO, expectListed } from "./yum-push.js";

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

export const indexFeed = (feed) => run([...CREATEREPO, feed]);

export function makeFeed(feed, packages) {
  mkdirSync(feed);
  for (const path of packages) copyFileSync(path, join(feed, basename(path)));
  indexFeed(feed);
}

function round({ dir, corpus }) {
  const [feed, home, mirror, site] = ["feed", "home", "mirror", "site"].map((name) => join(dir, name));
  const packages = corpus.slice(1);
  makeFeed(feed, packages);

  return withNginx(dir, feed, (url) => {
    const syncAndPublish = () => measure(...pubhouse(home, "repo", "sync", "bench", "--feed", url));
    const peerFirst = reposync(dir, url, mirror);
    const mirrored = readdirSync(join(mirror, "bench")).filter((name) => name.endsWith(".rpm")).length;
    if (mirrored !== packages.length)
      throw new Error(`dnf fetched ${mirrored} packages, not ${packages.length}.`);
    const first = syncAndPublish();
    run(...pubhouse(home, "export", site));
    expectListed(join(site, "pulp/repos/bench"), packages.length);
    return {
      peerFirst,
      first,
      peerAgain: reposync(dir, url, mirror),
      again: syncAndPublish(),
    };
  });
}

export const sync = { name: "Syncing a yum repository", rows, round };
