import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, test, vi } from "vitest";
import type { Job } from "../../src/formats/hub/job.js";
import { withHome } from "../../src/operations/run-task.js";
import { jsonLines } from "../monitoring/support.js";
import { ADMIN_PASSWORD, basic } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { newDatabase } from "../support/postgres.js";
import { Pubhouse } from "../support/pubhouse.js";
import { dice } from "../support/seed.js";
import { fileOf, packages } from "../support/staging.js";

const RELEASES = 50;
const REPOSITORIES = Array.from({ length: 10 }, (_, at) => `repo${at}`);
const LEASE_SECONDS = 4;
const PATIENTLY = { timeout: 240_000, interval: 200 };

/** Machines that have only a database and a store in common. */
function cluster(stagingRoot: string) {
  const shared = {
    PUBHOUSE_DATABASE_URL: newDatabase(),
    PUBHOUSE_STORAGE_URL: pathToFileURL(tempDir()).href,
    PUBHOUSE_ADMIN_PASSWORD: ADMIN_PASSWORD,
    PUBHOUSE_LEASE_SECONDS: String(LEASE_SECONDS),
  };
  return function machine() {
    const pubhouse = new Pubhouse();
    Object.assign(pubhouse.env, shared);
    const config = { targets: { main: { stagingRoots: [stagingRoot] } } };
    writeTree({ "pubhouse.yaml": JSON.stringify(config) }, pubhouse.cwd);
    return pubhouse;
  };
}

async function start(pubhouse: Pubhouse, ...argv: string[]) {
  const { child } = pubhouse.spawn(...argv, "--log-format", "json");
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const started = () => jsonLines(log).find(({ event }) => event?.type === "started")?.event;
  return { child, url: (await vi.waitUntil(started, PATIENTLY)).url as string };
}

async function call(server: string, path: string, body?: object) {
  const response = await fetch(`${server}/api/hub/v1/${path}`, {
    method: body ? "POST" : "GET",
    headers: { ...basic("admin", ADMIN_PASSWORD), ...(body && { "content-type": "application/json" }) },
    body: JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}

test("50 releases at once survive workers that are killed and paused, and no client sees a broken repository", async () => {
  const { below, pick } = dice();
  const root = tempDir();
  const machine = cluster(root);
  const desk = machine();
  await desk.push(writeTree(Object.assign({}, ...REPOSITORIES.map((id) => packages(id, "base")))));
  const serve = async () => (await start(machine(), "serve", "--port", "0", "--no-worker")).url;
  const work = async () => (await start(machine(), "worker", "--concurrency", "2")).child;
  const [servers, workers] = await Promise.all([
    Promise.all([serve(), serve()]),
    Promise.all([work(), work(), work()]),
  ]);

  let isOver = false;
  let readings = 0;
  async function poll() {
    for (; !isOver; readings++, await sleep(100)) {
      // One server's index must lead to files that the other has.
      const [first, second] = readings % 2 === 0 ? servers : servers.toReversed();
      expect((await readYum(first, pick(REPOSITORIES), second))?.packages).toContain(fileOf("base"));
    }
  }

  const done = { kills: 0, pauses: 0 };
  async function disturb() {
    // It stops in the end, so that a slow machine finishes too.
    for (let round = 0; round < 10 && !isOver; round++) {
      await sleep(1000 + below(2000));
      const at = below(workers.length);
      const victim = workers[at];
      if (round % 2 === 0) {
        victim.kill("SIGKILL");
        done.kills++;
        workers[at] = await work();
      } else {
        victim.kill("SIGSTOP");
        done.pauses++;
        await sleep(LEASE_SECONDS * 2000);
        victim.kill("SIGCONT");
      }
    }
  }

  async function release(at: number) {
    const name = `part${at}`;
    const own = [REPOSITORIES[at % 10], REPOSITORIES[(at + 1 + Math.floor(at / 10)) % 10]];
    const source = writeTree(Object.assign({}, ...own.map((id) => packages(id, name))), `${root}/${name}`);
    const request = { command: "push", sources: [source], allowUnsigned: true };
    const { id } = (await call(pick(servers), "jobs", request)).body as Job;
    const reach = (isThere: (job: Job) => boolean) =>
      vi.waitUntil(() => known.get(id) && isThere(known.get(id) as Job) && known.get(id), PATIENTLY);
    if (at % 7 === 0) {
      await reach((job) => job.release !== null);
      await call(pick(servers), `jobs/${id}/cancel`, {});
    }
    return { name, own, source, job: (await reach(({ state }) => state === "finished")) as Job };
  }

  const known = new Map<string, Job>();
  async function watch() {
    for (; !isOver; await sleep(200))
      for (const job of (await call(pick(servers), "jobs?limit=100")).body) known.set(job.id, job);
  }

  const releasing = Promise.all(Array.from({ length: RELEASES }, (_, at) => release(at))).finally(() => {
    isOver = true;
  });
  const [ended] = await Promise.all([releasing, poll(), disturb(), watch()]);
  expect(Math.min(done.kills, done.pauses, readings)).toBeGreaterThan(1);

  const history: { id: string; state: string; sources: string[] }[] = await desk.json("releases");
  expect(history.filter(({ state }) => state !== "published" && state !== "rolled-back")).toEqual([]);
  for (const { job, source } of ended) {
    const published = history.filter((one) => one.state === "published" && one.sources[0].endsWith(source));
    expect(published.map(({ id }) => id)).toEqual(job.exitCode === 0 ? [job.release] : []);
    if (!job.isCancelled) expect(job.exitCode).toBe(0);
  }

  await withHome(desk.options, "read", async ({ home: { db } }) => {
    const runs = await db.selectFrom("jobs").select("run").execute();
    expect(runs.filter(({ run }) => run > 1).length).toBeGreaterThan(0);
    const journal = await db.selectFrom("journal").select(["release_id", "destination"]).distinct().execute();
    const publishes = await db.selectFrom("history").select("repository").execute();
    for (const id of REPOSITORIES) {
      const here = ended.filter(({ own }) => own.includes(id));
      const kept = here.filter(({ job }) => job.exitCode === 0);
      for (const server of servers)
        expect((await readYum(server, id))?.packages.sort()).toEqual(
          ["base", ...kept.map(({ name }) => name)].map(fileOf).sort(),
        );
      // Each release switches a repository once, and one that was taken back at most twice.
      const undone = here.filter(
        ({ job }) =>
          job.exitCode !== 0 &&
          journal.some((row) => row.release_id === job.release && row.destination === id),
      );
      const switches = publishes.filter(({ repository }) => repository === id).length - 1;
      expect(switches).toBeGreaterThanOrEqual(kept.length);
      expect(switches).toBeLessThanOrEqual(kept.length + 2 * undone.length);
    }
  });
  expect((await desk.json("check")).faults).toEqual([]);
});
