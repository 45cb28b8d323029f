import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { run } from "../measure.js";
import { withNginx } from "../nginx.js";
import { pubhouse, pushedHome, withServer } from "../pubhouse.js";

const rows = [
  ["Serving repomd.xml", "repomd"],
  ["Serving a small RPM", "rpm"],
  ["Serving a range of it, which is not kept in memory", "range"],
].map(([work, file]) => ({
  work,
  unit: "/s",
  peer: "nginx, one worker",
  ours: (r) => r.ours[file],
  theirs: (r) => r.theirs[file],
  atLeast: file === "range" ? undefined : 0.3,
}));

function requestsPerSecond(url, ...flags) {
  const load = (seconds) =>
    run(["wrk", "--threads=1", "--connections=50", `--duration=${seconds}s`, ...flags, url]).stdout;
  load(1);
  const report = load(3);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(`Requests failed:\n${report}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)[1]);
}

async function round({ dir, corpus }) {
  const [home, site] = [pushedHome(dir, corpus), join(dir, "site")];
  run(...pubhouse(home, "export", site));
  const name = basename(
    corpus.toSorted((a, b) => statSync(a).size - statSync(b).size)[Math.floor(corpus.length / 10)],
  );
  const rpm = `pulp/repos/bench/Packages/${name[0].toLowerCase()}/${name}`;
  const load = (url) => ({
    repomd: requestsPerSecond(`${url}pulp/repos/bench/repodata/repomd.xml`),
    rpm: requestsPerSecond(url + rpm),
    range: requestsPerSecond(url + rpm, "--header", "Range: bytes=1-"),
  });
  return {
    theirs: await withNginx(dir, site, load),
    ours: await withServer(home, ({ url }) => load(`${url}/`)),
  };
}

export const serving = { name: "Serving", rows, round };
