import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { measure, run } from "../measure.js";
import { addThroughServer, pubhouse, stage, withServer } from "../pubhouse.js";

// Later versions of createrepo_c default to zstd, and pubhouse writes gzip.
export const CREATEREPO = ["createrepo_c", "--no-database", "--general-compress-type=gz"];
const WARM_UP = new URL(
  "../../examples/release/example-rpms/RPMS/tide-data-1.0-1.noarch.rpm",
  import.meta.url,
);
const FIRST_PEER = "`cp -r`, `sync`, `createrepo_c`";

function againstUpdate(work, figure) {
  const peer = "`createrepo_c --update`";
  return { work, unit: "s", peer, ours: (r) => r[figure].seconds, theirs: (r) => r.peerUpdate.seconds };
}

const rows = [
  {
    work: "First push",
    unit: "s",
    peer: FIRST_PEER,
    ours: (r) => r.first.seconds,
    theirs: (r) => r.peerFirst.seconds,
    atMost: 1,
  },
  { ...againstUpdate("Push with one more package", "oneMore"), atMost: 0.25 },
  againstUpdate("Push of only that package", "alone"),
  { ...againstUpdate("One more package, through a running server", "served"), atMost: 0.1 },
  {
    work: "Peak memory of the first push",
    unit: "MB",
    peer: FIRST_PEER,
    ours: (r) => r.first.megabytes,
    theirs: (r) => r.peerFirst.megabytes,
    under: 400,
  },
  { ...againstUpdate("The same push again", "again"), atMost: 0.75 },
  { ...againstUpdate("Rollback of the one package", "rollback"), atMost: 0.25 },
];

export function expectListed(repository, expected) {
  const repomd = readFileSync(join(repository, "repodata/repomd.xml"), "utf8");
  const href = /href="([^"]*primary\.xml\.gz)"/.exec(repomd)[1];
  const listed = Number(
    run(["zgrep", "--count", "--fixed-strings", '<package type="rpm">', join(repository, href)]).stdout,
  );
  if (listed !== expected) throw new Error(`${repository} lists ${listed} packages, not ${expected}.`);
}

async function round({ dir, corpus }) {
  const [staging, home, mirror, site] = ["staging", "home", "mirror", "site"].map((name) => join(dir, name));
  const rpms = join(staging, "bench/RPMS");
  const copyInto = (folder, path) => copyFileSync(path, join(folder, basename(path)));
  const push = (source = staging) => measure(...pubhouse(home, "push", source, "--allow-unsigned"));
  // Otherwise the next push would find the package and its segment ready-made.
  const collectGarbage = () => run(...pubhouse(home, "gc", "--grace-period", "0", "--retention", "0"));
  const expectPublished = (count) => {
    run(...pubhouse(home, "export", site));
    expectListed(join(site, "pulp/repos/bench"), count);
  };

  // From the middle, so that the change does not fall at the cheap end of an index.
  const extra = corpus[corpus.length >> 1];
  const base = corpus.filter((path) => path !== extra);
  mkdirSync(rpms, { recursive: true });
  for (const path of base) copyInto(rpms, path);

  const script = `cp -r "$0" "$1" && sync && ${CREATEREPO.join(" ")} "$1"`;
  const peerFirst = measure(["sh", "-c", script, rpms, mirror]);
  const first = push();
  expectListed(mirror, base.length);
  expectPublished(base.length);

  copyInto(mirror, extra);
  copyInto(rpms, extra);
  const peerUpdate = measure([...CREATEREPO, "--update", mirror]);
  const oneMore = push();
  expectListed(mirror, corpus.length);
  expectPublished(corpus.length);

  const again = push();
  const rollback = measure(...pubhouse(home, "rollback"));
  expectPublished(base.length);

  collectGarbage();
  const alone = push(stage(join(dir, "alone"), [extra]));
  expectPublished(corpus.length);
  run(...pubhouse(home, "rollback"));

  collectGarbage();
  const served = await withServer(home, async (server) => {
    await addThroughServer(server, WARM_UP);
    return addThroughServer(server, extra);
  });
  expectPublished(corpus.length + 1);
  return { peerFirst, first, peerUpdate, oneMore, alone, again, rollback, served };
}

export const yumPush = { name: "Pushing a yum repository", rows, round };
