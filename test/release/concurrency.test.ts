import { expect, test } from "vitest";
import { push, rollback } from "../../src/index.js";
import { readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { gate, memoryTarget } from "../support/memory-target.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";

/** Starts a push that stops in `step`, after the repositories' part of it. */
function pausedPush(pubhouse: Pubhouse, step: string, files: Record<string, Buffer>) {
  const { reached, open, wait } = gate();
  const { plugin } = memoryTarget((at) => at === step && wait());
  const source = writeTree({ ...files, "page/CGW/a.yaml": "" });
  const options = { ...pubhouse.options, allowUnsigned: true, plugins: [plugin] };
  const ended = push(source, options);
  return { options, reached, finish: () => Promise.resolve(open()).then(() => ended) };
}

test("pushes to one repository at the same moment all arrive, and a polling client never stumbles", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const names = ["anvil", "magnet", "rocket", "rope"];
  let isPushing = true;
  const pushes = Promise.all(
    names.map((name) => pubhouse.spawn("push", writeTree(packages("os", name)), "--allow-unsigned").ended),
  ).finally(() => {
    isPushing = false;
  });
  while (isPushing) await Promise.all([readYum(server, "os"), new Promise((done) => setTimeout(done, 20))]);

  expect((await pushes).map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect((await readYum(server, "os"))?.packages).toEqual(names.map(fileOf));
});

test("processes that all find no home yet can create it together", async () => {
  const pubhouse = new Pubhouse();
  const pushes = ["a", "b", "c"].map(
    (dest) => pubhouse.spawn("push", writeTree({ [`${dest}/FILES/x`]: dest })).ended,
  );
  expect((await Promise.all(pushes)).map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(await pubhouse.json("repo", "list")).toHaveLength(3);
});

test("a release that was staged before another one committed keeps that one's packages", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const slow = pausedPush(pubhouse, "stage", packages("os", "anvil", "shared"));
  await slow.reached;
  await pubhouse.push(writeTree(packages("os", "rope", "shared")));
  const { id } = await slow.finish();
  expect((await readYum(server, "os"))?.packages).toEqual(["anvil", "rope", "shared"].map(fileOf));

  await rollback(String(id), slow.options);
  expect((await readYum(server, "os"))?.packages).toEqual(["rope", "shared"].map(fileOf));
});

test("a package that was in place at planning, and rolled back since, is put back by the commit", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const { id } = await pubhouse.push(writeTree(packages("os", "anvil")));
  const slow = pausedPush(pubhouse, "stage", packages("os", "anvil", "rope"));
  await slow.reached;
  await pubhouse.json("rollback", id);
  await slow.finish();

  expect((await readYum(server, "os"))?.packages).toEqual(["anvil", "rope"].map(fileOf));
});

test("a running release is listed as running, cannot be taken over, and makes the next one wait", async () => {
  const pubhouse = new Pubhouse();
  const slow = pausedPush(pubhouse, "verify", packages("os", "anvil"));
  await slow.reached;
  const [{ id, state }] = JSON.parse((await pubhouse.spawn("releases", "--json").ended).stdout);
  expect(state).toBe("running");
  for (const command of ["rollback", "resume"]) {
    expect(await pubhouse.run(command, id)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is running"),
    });
  }

  const waiting = gate();
  const log = ({ message }) => void (message.startsWith(`Waiting for release ${id}`) && waiting.wait());
  const next = push(writeTree(packages("os", "rope")), { ...pubhouse.options, allowUnsigned: true, log });
  await waiting.reached;
  await slow.finish();
  expect((await next).state).toBe("published");
});

test.each(["plan", "stage", "commit"])(
  "gc beside a push that is in its %s step takes nothing that it needs",
  async (step) => {
    const pubhouse = new Pubhouse();
    const server = await pubhouse.serve();
    // The push finds this blob in the store, as garbage, and so does not copy it.
    await pubhouse.push(writeTree(packages("os", "anvil")));
    await pubhouse.json("rollback");

    const slow = pausedPush(pubhouse, step, packages("os", "anvil", "rope"));
    await slow.reached;
    const collected = await pubhouse.spawn("gc", "--grace-period", "0", "--retention", "0", "--json").ended;
    expect(JSON.parse(collected.stdout).blobs).toBeGreaterThan(0);
    await slow.finish();

    expect((await readYum(server, "os"))?.packages).toEqual(["anvil", "rope"].map(fileOf));
    expect((await pubhouse.json("check")).faults).toEqual([]);
  },
);
