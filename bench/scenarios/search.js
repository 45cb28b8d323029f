import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pushedHome, withServer } from "../pubhouse.js";

const CHECKSUMS = 1000;
// What pubtools-pulplib asks for.
const PAGE_SIZE = 2000;
const REPEATS = 5;

const rows = [
  {
    work: "Search by 1,000 checksums",
    unit: "s",
    peer: "the same search at 1,000 units",
    ours: (r) => r.amongAll,
    theirs: (r) => r.amongFew,
    atMost: 2,
  },
  {
    work: "Reading the last page of a search",
    unit: "s",
    peer: "the first page",
    ours: (r) => r.lastPage,
    theirs: (r) => r.firstPage,
    atMost: 2,
  },
];

/** Pushes the packages to a new home, and serves it while `body` runs. */
function serving(dir, packages, body) {
  return withServer(pushedHome(dir, packages), (server) => body(searchAt(server)));
}

/** Gives a function that times one search for whole units, up to the last byte of its answer. */
function searchAt({ url, headers }) {
  return async (path, request, expected) => {
    const body = JSON.stringify(request);
    const started = performance.now();
    const response = await fetch(`${url}/pulp/api/v2/${path}`, { method: "POST", headers, body });
    const text = await response.text();
    const seconds = (performance.now() - started) / 1000;
    if (JSON.parse(text).length !== expected)
      throw new Error(`${path} did not give ${expected} units: ${text.slice(0, 200)}`);
    return seconds;
  };
}

/** The median time of each search. They take turns, after an untimed one that works out MD5 and SHA-1. */
async function timesOf(...searches) {
  const times = searches.map(() => []);
  for (let repeat = 0; repeat <= REPEATS; repeat++)
    for (const [index, search] of searches.entries()) times[index].push(await search());
  return times.map((all) => all.slice(1).sort((a, b) => a - b)[REPEATS >> 1]);
}

function round({ dir, corpus }) {
  const all = corpus.slice(0, -1);
  const stride = Math.max(1, Math.floor(all.length / CHECKSUMS));
  const few = all.filter((_, index) => index % stride === 0).slice(0, CHECKSUMS);
  const $or = few.map((path) => ({
    checksum: { $eq: createHash("sha256").update(readFileSync(path)).digest("hex") },
  }));
  const byChecksum = (search) => () =>
    search("content/units/rpm/search/", { criteria: { filters: { $or } }, include_repos: true }, few.length);
  const limit = Math.min(PAGE_SIZE, Math.ceil(all.length / 5));
  const pageAt = (search, skip) => () =>
    search("repositories/bench/search/units/", { criteria: { skip, limit } }, limit);

  return serving(join(dir, "all"), all, (large) =>
    serving(join(dir, "few"), few, async (small) => {
      const [amongAll, amongFew] = await timesOf(byChecksum(large), byChecksum(small));
      const [firstPage, lastPage] = await timesOf(pageAt(large, 0), pageAt(large, all.length - limit));
      return { amongAll, amongFew, firstPage, lastPage };
    }),
  );
}

export const search = { name: "Searching", rows, round };
