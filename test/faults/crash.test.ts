import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dieAt, twoStates } from "../support/two-states.js";

test("a push that dies at any journal step shows all old or all new, and every way out works", async () => {
  const { source, fork, oldState, newState } = await twoStates();
  const seen = new Set<string>();
  for (let point = 1; ; point++) {
    const dead = await fork();
    if (!(await dieAt(dead.pubhouse, point, "push", source))) break;
    const state = await dead.look();
    expect([oldState, newState]).toContainEqual(state);
    const [{ id, state: status }] = await dead.pubhouse.json("releases");
    seen.add(`${status} ${isDeepStrictEqual(state, oldState) ? "old" : "new"}`);
    await dead.pubhouse.json("gc", "--grace-period", "0");

    for (const finish of [
      ["resume", id],
      ["push", source, "--allow-unsigned"],
    ]) {
      const { pubhouse, look } = await fork(dead.pubhouse);
      expect(await pubhouse.json(...finish)).toMatchObject({
        state: "published",
        ...(status === "interrupted" && { id }),
      });
      expect(await look()).toEqual(newState);
      await pubhouse.json("rollback");
      expect(await look()).toEqual(oldState);
    }
    expect(await dead.pubhouse.json("rollback")).toMatchObject({ id, state: "rolled-back", left: [] });
    expect(await dead.look()).toEqual(oldState);
    expect((await dead.pubhouse.json("check")).faults).toEqual([]);
  }
  expect([...seen]).toEqual(["interrupted old", "interrupted new", "published new"]);
});

test("a rollback that dies at any journal step shows all old or all new, and can be run again", async () => {
  const { source, fork, oldState, newState } = await twoStates();
  let point = 1;
  for (; ; point++) {
    const { pubhouse, look } = await fork();
    const { id } = await pubhouse.push(source);
    if (!(await dieAt(pubhouse, point, "rollback"))) break;
    expect([oldState, newState]).toContainEqual(await look());
    expect(await pubhouse.json("rollback", id)).toMatchObject({ state: "rolled-back", left: [] });
    expect(await look()).toEqual(oldState);
  }
  expect(point).toBeGreaterThan(5);
});

test("a push that is killed at random moments shows all old or all new, and recovers either way", async () => {
  const { source, firstId, fork, oldState, newState } = await twoStates(40);
  // Moments are counted from the start of a step, so that they fall inside it on any machine.
  const moments = fc.sample(
    fc.tuple(
      fc.constantFrom("Plan", "Stage", "Stage", "Commit", "Commit", "Verify"),
      fc.integer({ min: 0, max: 25 }),
    ),
    Number(process.env.TEST_KILLS ?? 10),
  );
  let interrupted = 0;
  for (const [index, [step, delay]] of moments.entries()) {
    const { pubhouse, look } = await fork();
    const { child, ended } = pubhouse.spawn("push", source, "--allow-unsigned");
    child.stderr.on("data", (text) => {
      if (String(text).includes(`${step}: started`)) void sleep(delay).then(() => child.kill("SIGKILL"));
    });
    await ended;
    expect([oldState, newState]).toContainEqual(await look());

    const [{ id, state }] = await pubhouse.json("releases");
    expect(id).not.toBe(firstId);
    if (state === "interrupted") interrupted++;
    await pubhouse.json(index % 2 === 0 ? "resume" : "rollback", id);
    expect(await look()).toEqual(index % 2 === 0 ? newState : oldState);
    await pubhouse.json("gc");
    // The one session that stays is the server's.
    expect(readdirSync(join(pubhouse.home, "tmp"))).toHaveLength(1);
    expect((await pubhouse.json("check")).faults).toEqual([]);
  }
  expect(interrupted).toBeGreaterThan(0);
});
