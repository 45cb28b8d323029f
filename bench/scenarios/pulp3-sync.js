import { copyFileSync } from "node:fs";
import { basename, join } from "node:path";
import { measure, run } from "../measure.js";
import { withNginx } from "../nginx.js";
import { pubhouse } from "../pubhouse.js";
import { withPulp3 } from "../pulp3.js";
import { indexFeed, makeFeed } from "./sync.js";
import { expectListed } from "./yum-push.js";

const row = (work, step) => ({
  work,
  unit: "s",
  peer: "Pulp 3",
  ours: (r) => r[step].ours,
  theirs: (r) => r[step].theirs,
});

const rows = [row("First sync and publish", "first"), row("Sync and publish of one more package", "oneMore")];

/** Gives a function that syncs, publishes, and tells how many seconds the two tasks ran. */
async function mirrorInPulp3({ call, finish }, url) {
  const remote = await call("remotes/rpm/rpm/", { name: "bench", url, policy: "immediate" });
  const { pulp_href: repository } = await call("repositories/rpm/rpm/", { name: "bench" });
  return async (count) => {
    run(["sync"]);
    const tasks = [
      await finish(`${repository}sync/`, { remote: remote.pulp_href }),
      await finish("publications/rpm/rpm/", { repository, compression_type: "gz" }),
    ];
    const version = await call((await call(repository)).latest_version_href);
    const held = version.content_summary.present["rpm.package"].count;
    if (held !== count) throw new Error(`Pulp 3 has ${held} packages, not ${count}.`);
    return (
      tasks.reduce((all, one) => all + Date.parse(one.finished_at) - Date.parse(one.started_at), 0) / 1000
    );
  };
}

function round({ dir, corpus: [extra, ...packages] }) {
  const [feed, home] = ["feed", "home"].map((name) => join(dir, name));
  makeFeed(feed, packages);
  return withNginx(dir, feed, (url) =>
    withPulp3(join(dir, "pulp3"), async (pulp) => {
      const syncTheirs = await mirrorInPulp3(pulp, url);
      const syncBoth = async (count) => {
        const theirs = await syncTheirs(count);
        const ours = measure(...pubhouse(home, "repo", "sync", "bench", "--feed", url)).seconds;
        const site = join(dir, `site-${count}`);
        run(...pubhouse(home, "export", site));
        expectListed(join(site, "pulp/repos/bench"), count);
        return { ours, theirs };
      };
      const first = await syncBoth(packages.length);
      copyFileSync(extra, join(feed, basename(extra)));
      indexFeed(feed);
      return { first, oneMore: await syncBoth(packages.length + 1) };
    }),
  );
}

export const pulp3Sync = { name: "Syncing beside Pulp 3", rows, round, isSlow: true };
