import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { openQueue } from "../../src/depot/queue/open-queue.js";
import { jobRequestSchema } from "../../src/formats/hub/job.js";
import { Hub } from "../../src/operations/hub/hub.js";
import { withHome } from "../../src/operations/run-task.js";
import { Logger } from "../../src/task/logger.js";
import { jsonLines, scrape } from "../monitoring/support.js";
import { basic } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { ADMIN } from "../support/hub.js";
import { Pubhouse } from "../support/pubhouse.js";

const PATIENTLY = { timeout: 60_000, interval: 25 };

function start(pubhouse: Pubhouse, ...argv: string[]) {
  const { child, ended } = pubhouse.spawn(...argv, "--log-format", "json");
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const event = (type: string) =>
    vi.waitUntil(() => jsonLines(log).find((record) => record.event?.type === type)?.event, PATIENTLY);
  return { child, ended, event };
}

test("on SIGTERM a server fails /readyz, finishes a download and exits with 0, with no secret in its log", async () => {
  const pubhouse = new Pubhouse();
  // More than the sockets' buffers hold.
  const content = Buffer.alloc(24 * 1024 * 1024, "a");
  await pubhouse.push(writeTree({ "docs/FILES/big": content }));
  const server = start(pubhouse, "serve", "--port", "0", "--access-log", "--stop-delay", "3");
  const { url } = await server.event("started");
  const file = join(pubhouse.home, "admin-password");
  const password = readFileSync(file, "utf8").trim();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const headers = basic("admin", password);
  expect((await fetch(`${url}/pulp/api/v2/repositories/?x=hush`, { headers })).status).toBe(200);
  const download = await fetch(`${url}/pulp/isos/docs/big`);

  server.child.kill("SIGTERM");
  await server.event("stopping");
  expect((await fetch(`${url}/readyz`)).status).toBe(503);
  await vi.waitFor(() => expect(fetch(`${url}/healthz`)).rejects.toThrow(), PATIENTLY);
  expect((await download.arrayBuffer()).byteLength).toBe(content.length);

  const { code, stdout, stderr } = await server.ended;
  expect([code, stdout]).toEqual([0, ""]);
  expect(jsonLines(stderr).map(({ event }) => event)).toContainEqual(
    expect.objectContaining({ client: "127.0.0.1", path: "/pulp/api/v2/repositories/", status: 200 }),
  );
  for (const secret of [password, headers.authorization, "hush"]) expect(stderr).not.toContain(secret);
});

test("on SIGTERM a worker finishes its job, leaves the next to others and exits with 0", async () => {
  const pubhouse = new Pubhouse();
  const source = writeTree({ "docs/FILES/a.txt": "a" });
  // The job's thread loads this plugin, which holds it until the test lets go.
  const plugin = `import { existsSync } from "node:fs";
    import { isMainThread } from "node:worker_threads";
    while (!isMainThread && !existsSync(new URL("go", import.meta.url))) await new Promise((go) => setTimeout(go, 20));
    export function release_planned() {}`;
  const config = { plugins: ["./hold.mjs"], targets: { main: { stagingRoots: [source] } } };
  writeTree({ "pubhouse.yaml": JSON.stringify(config), "hold.mjs": plugin }, pubhouse.cwd);
  await pubhouse.serve("--no-worker");
  const worker = start(pubhouse, "worker", "--concurrency", "1", "--metrics-port", "0");
  const { metricsUrl } = await worker.event("started");

  await withHome(pubhouse.options, "write", async ({ home, config }) => {
    const hub = new Hub(home, config, openQueue(home, new Logger(() => {})));
    const submit = () => hub.submit(ADMIN, jobRequestSchema.parse({ command: "push", sources: [source] }));
    const [first, second] = [await submit(), await submit()];
    const busy = { 'pubhouse_jobs{state="running"}': 1, pubhouse_workers: 1 };
    await vi.waitFor(async () => expect(await scrape(metricsUrl)).toMatchObject(busy), PATIENTLY);
    expect((await fetch(`${metricsUrl}/readyz`)).status).toBe(200);

    worker.child.kill("SIGTERM");
    await worker.event("stopping");
    expect((await fetch(`${metricsUrl}/readyz`)).status).toBe(503);
    writeTree({ go: "" }, pubhouse.cwd);
    expect((await worker.ended).code).toBe(0);
    expect(await hub.job(ADMIN, first.id)).toMatchObject({ state: "finished", exitCode: 0 });
    expect((await hub.job(ADMIN, second.id)).state).toBe("waiting");
  });
});
