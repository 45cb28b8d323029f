import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readFiles } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { ADMIN, startHub } from "../support/hub.js";

const PATIENTLY = { timeout: 60_000, interval: 50 };

test("a job pushes, verifies and rolls back with the commands' own results, and a repeated key makes no second", async () => {
  const { api, hub, stage, submit, reach } = await startHub();
  const request = { command: "push", sources: [stage({ "docs/FILES/a.txt": "a" })], key: "build-7" };
  const job = await reach(await submit(request));
  expect(await hub.result(ADMIN, job.id)).toMatchObject({ id: job.release, state: "published" });
  expect(await readFiles(api.url, "docs")).toEqual({ "a.txt": "a" });
  expect((await hub.log(ADMIN, job.id)).map(({ message }) => message)).toContain("Commit: finished");
  expect(String(await hub.file(ADMIN, job.id, "pushitems.jsonl"))).toContain('"state": "PUSHED"');
  expect((await submit(request)).id).toBe(job.id);

  const others = [
    await reach(await submit({ command: "verify" })),
    await reach(await submit({ command: "rollback" })),
  ];
  const bad = await reach(
    await submit({ command: "push", sources: [stage({ "os/RPMS/a.rpm": "no package" })] }),
  );
  expect([job, ...others, bad].map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 3]);
  expect(bad.release).toBeNull();
  expect(await readFiles(api.url, "docs")).toBeUndefined();
});

test("only a second account with the right approves, only the plan shown, and nothing gets round it", async () => {
  const { api, hub, pubhouse, stage, submit, reach, account } = await startHub({
    prod: { approval: true },
    test: {},
  });
  const [author, reviewer, stranger] = [
    await account("author", "prod", "release", "approve"),
    await account("reviewer", "prod", "approve"),
    await account("stranger", "test", "release", "approve"),
  ];
  const directory = stage({ "docs/FILES/a.txt": "as shown" });
  const request = { command: "push", sources: [directory] };
  await expect(submit(request, reviewer)).rejects.toMatchObject({ code: "forbidden" });
  await expect(submit({ ...request, target: "prod" }, stranger)).rejects.toThrow("no target prod for you");
  const { id, state, release, planDigest } = await reach(await submit(request, author), "awaiting-approval");
  expect([state, await readFiles(api.url, "docs")]).toEqual(["awaiting-approval", undefined]);

  const digest = String(planDigest);
  await expect(hub.approve(author, id, digest)).rejects.toThrow("another account");
  await expect(hub.approve(stranger, id, digest)).rejects.toMatchObject({ code: "not-found" });
  await expect(hub.approve({ ...reviewer, token: { id: "t" } }, id, digest)).rejects.toMatchObject({
    code: "forbidden",
  });
  await expect(hub.approve(reviewer, id, "another plan")).rejects.toThrow("not the plan");
  await expect(submit({ command: "resume", release }, author)).rejects.toThrow("is at work");
  expect((await pubhouse.run("resume")).stderr).toContain(`belongs to the hub's job ${id}`);

  writeTree({ "docs/FILES/a.txt": "changed since" }, directory);
  expect(await reach(await hub.approve(reviewer, id, digest))).toMatchObject({
    exitCode: 0,
    approver: "reviewer",
    release,
  });
  expect(await readFiles(api.url, "docs")).toEqual({ "a.txt": "as shown" });
});

test("a scheduled release is staged at once and shown on time, and a cancelled one never", async () => {
  const { api, hub, pubhouse, stage, submit, reach } = await startHub();
  const commitAt = new Date(Date.now() + 3_600_000).toISOString();
  const schedule = async (name: string) =>
    reach(
      await submit({ command: "push", sources: [stage({ [`docs/FILES/${name}`]: name })], commitAt }),
      "scheduled",
    );
  const [kept, dropped] = await Promise.all([schedule("kept"), schedule("dropped")]);
  expect([kept.state, await readFiles(api.url, "docs")]).toEqual(["scheduled", undefined]);

  expect(await reach(await hub.cancel(ADMIN, dropped.id))).toMatchObject({ exitCode: 1, isCancelled: true });
  expect(await hub.result(ADMIN, dropped.id)).toMatchObject({
    state: "rolled-back",
    error: { code: "cancelled" },
  });
  await pubhouse.json("gc");

  // Stands for the hour that passes.
  const soon = Date.now() + 500;
  await hub.home.db
    .updateTable("jobs")
    .set({ due_at: soon, commit_at: soon })
    .where("id", "=", kept.id)
    .execute();
  expect((await reach(kept)).exitCode).toBe(0);
  const commit = (await hub.log(ADMIN, kept.id)).find(({ event }) => event?.type === "commit-start");
  expect(commit?.time).toBeGreaterThanOrEqual(soon);
  expect(await readFiles(api.url, "docs")).toEqual({ kept: "kept" });
});

/** A hub whose plugin runs `code` between a release's commit and its verification. */
async function hubThatAfterCommit(code: string) {
  const flag = join(writeTree({}), "flag");
  const source = `import { existsSync, writeFileSync } from "node:fs";
    const flag = ${JSON.stringify(flag)};
    export async function task_pulp_flush(_, { signal }) { ${code} }`;
  const plugin = join(writeTree({ "plugin.mjs": source }), "plugin.mjs");
  return { flag, ...(await startHub(undefined, { plugins: [plugin] })) };
}

test("cancelling a running job rolls its release back", async () => {
  const { api, hub, flag, stage, submit, reach } = await hubThatAfterCommit(
    `if (existsSync(flag)) return;
     writeFileSync(flag, "");
     await new Promise((resolve) => signal.addEventListener("abort", resolve));`,
  );
  const job = await submit({ command: "push", sources: [stage({ "docs/FILES/a.txt": "a" })] });
  await vi.waitUntil(() => existsSync(flag), PATIENTLY);
  expect(await readFiles(api.url, "docs")).toEqual({ "a.txt": "a" });
  expect((await reach(await hub.cancel(ADMIN, job.id))).exitCode).toBe(1);
  expect(await readFiles(api.url, "docs")).toBeUndefined();
});

test("a job that dies in mid-commit is finished by its next run, and the job behind it waits for that", async () => {
  const { api, hub, pubhouse, flag, stage, submit, reach } = await hubThatAfterCommit(
    `if (!existsSync(flag)) { writeFileSync(flag, ""); process.exit(9); }`,
  );
  const first = await submit({ command: "push", sources: [stage({ "docs/FILES/a.txt": "a" })] });
  await vi.waitUntil(() => existsSync(flag), PATIENTLY);
  const second = await submit({ command: "push", sources: [stage({ "docs/FILES/b.txt": "b" })] });
  expect([(await reach(first)).exitCode, (await reach(second)).exitCode]).toEqual([0, 0]);
  expect(await pubhouse.json("releases")).toMatchObject([{ state: "published" }, { state: "published" }]);
  expect(await readFiles(api.url, "docs")).toEqual({ "a.txt": "a", "b.txt": "b" });
  expect((await hub.log(ADMIN, first.id)).some(({ message }) => message.includes("code 9"))).toBe(true);
});
