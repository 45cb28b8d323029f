import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { updateJob } from "../../src/operations/hub/job-rows.js";
import { readFiles } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { stagedImages } from "../support/image-release.js";
import { buildImage, seed } from "../support/images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { FINISHED, openQueue, PATIENT } from "../support/queue.js";
import { startRegistry } from "../support/registry.js";

test("a push that was paused past its lease is taken over, and then writes neither records nor tags", async () => {
  const [pubhouse, registry] = [new Pubhouse(), await startRegistry()];
  // Between the commit of the repositories and that of the tags.
  const pause = `export function task_pulp_flush(_, { env }) { if (env.PAUSES) process.kill(process.pid, "SIGSTOP"); }`;
  writeTree({ "pause.mjs": pause, "pubhouse.yaml": "plugins: [./pause.mjs]" }, pubhouse.cwd);
  const source = stagedImages(
    [{ source: seed(registry, "build", "1", buildImage()), repository: "app", tags: ["1"] }],
    { "docs/FILES/a": "a" },
  );
  const server = await pubhouse.serve();
  Object.assign(pubhouse.env, { PAUSES: "1", PUBHOUSE_LEASE_SECONDS: "3" });
  const { child, ended } = pubhouse.spawn("push", source, "--registry", registry.host);
  Object.assign(pubhouse.env, { PAUSES: "", PUBHOUSE_LEASE_SECONDS: "" });
  await expect.poll(() => readFiles(server, "docs"), PATIENT).toEqual({ a: "a" });
  await expect
    .poll(() => pubhouse.json("releases"), { ...PATIENT, interval: 300 })
    .toMatchObject([{ state: "interrupted" }]);
  await pubhouse.json("rollback");

  child.kill("SIGCONT");
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining("lost its session") });
  expect([registry.tags("app"), await readFiles(server, "docs")]).toEqual([{}, undefined]);
  expect(await pubhouse.json("releases")).toMatchObject([{ state: "rolled-back" }]);
});

test("a session that was lost inside a transaction does not keep the write lock", async () => {
  const [paused, other] = [await openQueue(), new Pubhouse()];
  Object.assign(other.env, paused.pubhouse.env);
  const { db, sessions } = paused.home;
  const stalled = sessions.bind(() =>
    db.transaction().execute(async (tx) => {
      await updateJob(tx, "none", { run: 1 });
      await (await paused.home.session()).end();
      await other.push(writeTree({ "docs/FILES/a": "a" }));
      await tx.deleteFrom("releases").execute();
    }),
  );
  await expect(stalled).rejects.toThrow("lost its session");
  expect(await other.json("releases")).toHaveLength(1);
});

test("a session outlives the heartbeats that fall inside its own transaction", async () => {
  const { home } = await openQueue();
  await home.db.transaction().execute(async (tx) => {
    await sleep(1500);
    await tx.insertInto("counters").values({ name: "slow", value: 1 }).execute();
  });
  expect(await home.db.selectFrom("counters").select("name").execute()).toContainEqual({ name: "slow" });
});

test("workers of several processes run each task once", async () => {
  const first = await openQueue();
  const ran: string[] = [];
  for (const { work } of [first, await openQueue(first.pubhouse), await openQueue(first.pubhouse)])
    work(async ({ id }) => ({ ...FINISHED, result: ran.push(id) }), 2);
  const ids = await Promise.all(Array.from({ length: 30 }, (_, at) => first.submit("a", `repo${at % 5}`)));
  await vi.waitUntil(
    async () => (await first.states(...ids)).every((state) => state === "finished"),
    PATIENT,
  );
  expect(ran.sort()).toEqual(ids.sort());
});

test("a wrong database URL is told without its password", async () => {
  const pubhouse = new Pubhouse();
  const own = new URL(String(pubhouse.env.PUBHOUSE_DATABASE_URL));
  for (const url of [
    `postgres://pubhouse:PLANTED@${own.host}/absent`,
    `mysql://pubhouse:PLANTED@${own.host}/a`,
    `postgres://pubhouse:PLAN/TED@${own.host}/a`,
  ]) {
    pubhouse.env.PUBHOUSE_DATABASE_URL = url;
    const { stderr } = await pubhouse.run("releases");
    expect([stderr.includes("PUBHOUSE_DATABASE_URL"), /PLAN|TED/.test(stderr)]).toEqual([true, false]);
  }
});
