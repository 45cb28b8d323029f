import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sharedPlaceWarnings } from "../../src/operations/hub/shared-places.js";
import { readFiles } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { ADMIN, startHub, webLogin } from "../support/hub.js";

/** A hub on which the author's release of `a.txt` awaits approval. */
async function awaitingRelease(target: object = {}) {
  const started = await startHub({ prod: { approval: true, ...target } });
  const author = await started.account("author", "prod", "release", "approve");
  const sources = [started.stage({ "docs/FILES/a.txt": "a" })];
  const job = await started.reach(
    await started.submit({ command: "push", sources }, author),
    "awaiting-approval",
  );
  return { ...started, author, job };
}

test("the rollback of a published release waits for a second account, which may reject it", async () => {
  const { api, hub, submit, reach, caller, author, job } = await awaitingRelease();
  await reach(await hub.approve(ADMIN, job.id, String(job.planDigest)));

  const rejected = await reach(await submit({ command: "rollback" }, author), "awaiting-approval");
  expect(rejected.state).toBe("awaiting-approval");
  const page = await (await webLogin(api.url)).text(`releases/${job.release}`);
  expect(page).toMatch(/author asks to roll this release back.*Approve the rollback/s);
  expect(await reach(await hub.cancel(ADMIN, rejected.id))).toMatchObject({ exitCode: 1 });
  expect(await readFiles(api.url, "docs")).toEqual({ "a.txt": "a" });

  const { child, ended } = (await caller("author")).spawn("rollback");
  const said = await new Promise((resolve) => child.stdout.once("data", resolve));
  expect(String(said)).toContain(`The rollback of release ${job.release} awaits approval`);
  const [{ id, planDigest }] = await hub.jobs(ADMIN, { isOpen: true });
  expect((await (await caller()).run("job", "show", id)).stdout).toContain("It undoes this plan");
  await expect(hub.approve(author, id, String(planDigest))).rejects.toThrow("another account");
  await expect(hub.approve(ADMIN, id, String(job.planDigest))).rejects.toThrow("not the plan");
  await hub.approve(ADMIN, id, String(planDigest));
  expect([(await ended).code, await readFiles(api.url, "docs")]).toEqual([0, undefined]);
});

test("a rollback on the home itself passes over a release that awaits its approval", async () => {
  const { pubhouse, stage, submit, reach } = await startHub({ prod: { approval: true } });
  const published = await pubhouse.push(stage({ "docs/FILES/a.txt": "a" }));
  const waiting = await submit({ command: "push", sources: [stage({ "other/FILES/b.txt": "b" })] });
  expect((await reach(waiting, "awaiting-approval")).state).toBe("awaiting-approval");
  expect(await pubhouse.json("rollback")).toMatchObject({ id: published.id, state: "rolled-back" });
});

test("a release that was never published is rolled back without an approval", async () => {
  const { pubhouse, stage, submit, reach } = await startHub({ prod: { approval: true } });
  const { id } = await pubhouse.push(stage({ "docs/FILES/a.txt": "a" }), "--skip", "commit");
  const job = await reach(await submit({ command: "rollback", release: id }), "awaiting-approval");
  expect(job).toMatchObject({ state: "finished", exitCode: 0 });
});

test("a secret that has gone missing by the commit is named, and the release is said to stay staged", async () => {
  const file = join(writeTree({ secret: "hush hush" }), "secret");
  const { hub, reach, job } = await awaitingRelease({ secrets: { SOME_PASSWORD: { file } } });
  rmSync(file);
  // Stands for all tries but the last.
  await hub.home.db.updateTable("jobs").set({ crashes: 9 }).where("id", "=", job.id).execute();
  await reach(await hub.approve(ADMIN, job.id, String(job.planDigest)));
  expect(await hub.result(ADMIN, job.id)).toMatchObject({
    state: "planned",
    error: { message: expect.stringMatching(/SOME_PASSWORD .* is missing.*\n.* is still staged/) },
  });
});

const [pulp, other] = [{ url: "https://pulp.example.com" }, { url: "https://other.example.com" }];
const registry = { url: "registry.example.com/acme" };

test.each([
  [{}, {}, "the hub's own home"],
  [{}, { pulp }, "the hub's own home"],
  [{ pulp }, { pulp: { url: `${pulp.url}/` } }, "a Pulp server"],
  [{ registry }, { registry: { url: "https://registry.example.com" } }, "a registry"],
  [{ registry }, { registry: { url: `${registry.url}-stage` } }, undefined],
  [{ pulp }, { pulp: other }, undefined],
  [{ pulp }, {}, undefined],
  [{}, { approval: true }, undefined],
])("an approval on %j beside %j: a warning of %s", (prod, stage, place) => {
  expect(sharedPlaceWarnings({ targets: { prod: { ...prod, approval: true }, stage } })).toEqual(
    place ? [expect.stringContaining(`prod and stage share ${place}`)] : [],
  );
});
