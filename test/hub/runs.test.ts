import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { ADMIN, startHub } from "../support/hub.js";
import { BLANK, environment, imagesOf, mapping, project, region } from "../support/mappings.js";

test("a key gives an earlier job only for the same command and target, and to whoever may view it", async () => {
  const { stage, submit, reach } = await startHub({ stage: {}, prod: {} });
  const sources = [stage({ "docs/FILES/a.txt": "a" })];
  const request = { command: "plan", target: "stage", sources, key: "build-7" };
  const { id } = await reach(await submit(request));
  const ofProd = { ...ADMIN, token: { id: "t", targets: ["prod"] } };
  for (const [change, actor] of [
    [{ target: "prod" }, ADMIN],
    [{ command: "push" }, ADMIN],
    [{ target: undefined }, ofProd],
  ] as const)
    await expect(submit({ ...request, ...change }, actor)).rejects.toMatchObject({
      code: "blocked",
      message: expect.not.stringContaining(id),
    });
});

test("an upload is cleared away before its job can run again, and is not laid out for the commit", async () => {
  const source = `import { readdirSync } from "node:fs";
    export function task_pulp_flush(_, { cwd }) { console.log("laid out:", readdirSync(cwd).length); }`;
  const { api, hub, caller, account, reach } = await startHub(
    { prod: { approval: true } },
    { plugins: [join(writeTree({ "plugin.mjs": source }), "plugin.mjs")] },
  );
  await account("ci", "prod", "release");
  // Enough for their removal to take a while.
  const many = Array.from({ length: 500 }, (_, at) => [`docs/FILES/${at}`, "a"]);
  const submitted = await (await caller("ci")).push(writeTree(Object.fromEntries(many)), "--detach");
  const { id, planDigest } = await reach(submitted, "awaiting-approval");
  expect(existsSync(join(hub.home.path, "jobs", id))).toBe(false);

  expect((await reach(await hub.approve(ADMIN, id, String(planDigest)))).exitCode).toBe(0);
  expect((await hub.log(ADMIN, id)).map(({ message }) => message)).toContain("laid out: 0");
  expect((await fetch(`${api.url}/pulp/isos/docs/7`)).status).toBe(200);
});

test("an uploaded mapping's secret, which no plan holds, is there for the commit after an approval", async () => {
  const { aria, pubhouse } = await environment([region("a")]);
  const prod = { approval: true, aria: aria.url };
  const { hub, caller, account, reach } = await startHub({ prod }, {}, pubhouse);
  await account("ci", "prod", "release");
  const script = "password: ((sensitive:hush hush))";
  const directory = project(mapping("small", BLANK, { default: { image: BLANK, constraints: [], script } }));
  const submitted = await (await caller("ci")).json("mappings", "push", directory, "--detach");
  const { id, planDigest } = await reach(submitted, "awaiting-approval");
  expect((await reach(await hub.approve(ADMIN, id, String(planDigest)))).exitCode).toBe(0);
  expect(Object.values(imagesOf(aria, "small"))).toEqual([BLANK]);
});

test("a new account with a removed one's login has none of its uploads", async () => {
  const { pubhouse, caller, account, submit } = await startHub();
  await account("ci", "main", "release");
  await (await caller("ci")).json("plan", writeTree({ "docs/FILES/a": "embargoed" }));
  await pubhouse.json("user", "remove", "ci");
  const successor = await account("ci", "main", "release");
  const uploads = [{ name: "d", files: [{ path: "docs/FILES/a", sha256: sha256("embargoed"), size: 9 }] }];
  await expect(submit({ command: "push", sources: ["upload:0"], uploads }, successor)).rejects.toThrow(
    "You have not sent",
  );
});
