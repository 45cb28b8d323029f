import { expect, onTestFinished, test } from "vitest";
import type { Home } from "../../src/depot/home.js";
import { openQueue } from "../../src/depot/queue/open-queue.js";
import { Histogram, renderMetrics } from "../../src/formats/prometheus.js";
import { withHome } from "../../src/operations/run-task.js";
import { pathOf } from "../../src/server/monitoring/traffic.js";
import { openWorkerPort } from "../../src/server/monitoring/worker-port.js";
import { Logger } from "../../src/task/logger.js";
import { startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { scrape } from "./support.js";

const quiet = new Logger(() => {});

test("a histogram's buckets add up and include their bounds, and labels are escaped", () => {
  const histogram = new Histogram([1, 2]);
  for (const value of [0.5, 1, 9]) histogram.observe(value);
  const samples = histogram.samples({ a: '"\\\n' });
  expect(renderMetrics([{ name: "t", type: "histogram", help: "Time.", samples }])).toBe(
    String.raw`# HELP t Time.
# TYPE t histogram
t_bucket{a="\"\\\n",le="1"} 2
t_bucket{a="\"\\\n",le="2"} 2
t_bucket{a="\"\\\n",le="+Inf"} 3
t_sum{a="\"\\\n"} 10.5
t_count{a="\"\\\n"} 3
`,
  );
});

test("a logged path has no query and no credentials", () => {
  expect(["/a?token=t", "http://me:secret@localhost/a#b"].map(pathOf)).toEqual(["/a", "/a"]);
});

test("a server counts requests, bytes, releases and tasks, and names nothing of its users'", async () => {
  const { url, pubhouse } = await startApi(new Pubhouse(), "--no-worker");
  await pubhouse.push(writeTree({ "codename/FILES/a.txt": "a".repeat(10_000) }));
  await pubhouse.push(writeTree({ "codename/FILES/b.txt": "b" }));
  await withHome(pubhouse.options, "write", async ({ home }) => {
    await openQueue(home, quiet).submit({ action: "codename", args: {}, resource: null, tags: [] });
    await home.db.transaction().execute(async (tx) => {
      await tx
        .updateTable("tasks")
        .set({ created_at: Date.now() - 60_000 })
        .execute();
      await tx
        .updateTable("releases")
        .set({ state: "running", owner: null })
        .where("number", "=", 2)
        .execute();
    });
  });
  for (const path of ["pulp/isos/codename/a.txt", "pulp/isos/codename/a.txt", "codename", "pulp/%", "readyz"])
    await (await fetch(`${url}/${path}`)).text();

  const metrics = await scrape(url);
  expect(metrics).toMatchObject({
    'pubhouse_http_requests_total{route="content",status="200"}': 2,
    'pubhouse_http_requests_total{route="content",status="400"}': 1,
    'pubhouse_http_requests_total{route="other",status="404"}': 1,
    'pubhouse_http_requests_total{route="monitoring",status="200"}': 1,
    'pubhouse_http_request_duration_seconds_count{route="content"}': 3,
    'pubhouse_releases{state="published"}': 1,
    'pubhouse_releases{state="interrupted"}': 1,
    'pubhouse_releases{state="running"}': 0,
    'pubhouse_jobs{state="scheduled"}': 0,
    'pubhouse_queue_tasks{state="waiting"}': 1,
    pubhouse_workers: 0,
    pubhouse_database_up: 1,
  });
  expect(metrics.pubhouse_queue_oldest_waiting_seconds).toBeGreaterThanOrEqual(60);
  expect(metrics['pubhouse_http_sent_bytes_total{route="content"}']).toBeGreaterThan(20_000);
  expect(metrics['pubhouse_http_sent_bytes_total{route="content"}']).toBeLessThan(22_000);
  expect(Object.keys(metrics).join()).not.toContain("codename");
});

test("without its database a process is alive but not ready, and only its log says why, once", async () => {
  const messages: string[] = [];
  const log = new Logger(({ message }) => messages.push(message));
  const home = {
    get db(): never {
      throw new Error("db.internal refused");
    },
  } as unknown as Home;
  const monitored = {
    home,
    log,
    queue: openQueue(home, log),
    stopping: new AbortController().signal,
  };
  const { url, close } = await openWorkerPort(monitored, "127.0.0.1", 0);
  onTestFinished(close);

  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  await fetch(`${url}/readyz`);
  const ready = await fetch(`${url}/readyz`);
  expect([ready.status, await ready.text()]).toEqual([503, "the database does not answer\n"]);
  expect(messages).toEqual(["/readyz cannot read the database: db.internal refused"]);
  const metrics = await scrape(url);
  expect(metrics.pubhouse_database_up).toBe(0);
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(0);
});
