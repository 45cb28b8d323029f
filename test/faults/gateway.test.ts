import { expect, test } from "vitest";
import { snapshot } from "../support/consumer.js";
import {
  faultyGateway,
  file,
  pages,
  product,
  recordsOf,
  twoEditions,
  version,
  withStore,
} from "../support/gateway.js";
import { Pubhouse } from "../support/pubhouse.js";
import { dieAt } from "../support/two-states.js";

/** Pushes both editions to learn the two states, and goes back to the first. */
async function twoStates(pubhouse: Pubhouse, gateway: Pubhouse, flags: string[] = []) {
  const { first, second } = twoEditions();
  const url = await pubhouse.serve();
  const look = async () => [await recordsOf(gateway), await snapshot(url, "docs")];
  await pubhouse.push(first, ...flags);
  const before = await look();
  await pubhouse.push(second, ...flags);
  const after = await look();
  await pubhouse.json("rollback");
  expect(await look()).toEqual(before);
  return { source: second, look, before, after };
}

test.each(["refuse", "lose-reply"] as const)(
  "a fault (%s) at each request leaves all old or all new",
  async (fault) => {
    const { server, pubhouse, flags, arm } = await faultyGateway();
    const { source, look, before, after } = await twoStates(pubhouse, server, flags);
    let failures = 0;
    for (let at = 1; ; at++) {
      const gate = arm((number) => (number === at ? fault : "pass"));
      const { code, stderr } = await pubhouse.run("push", source, ...flags);
      expect(await look(), `request ${at}: ${stderr}`).toEqual(code === 0 ? after : before);
      if (gate.requests < at) break;
      arm();
      if (code === 0) await pubhouse.json("rollback");
      else failures++;
    }
    expect(failures).toBeGreaterThan(15);
  },
);

test("a rollback that loses the gateway at any request can be finished later", async () => {
  const { server, pubhouse, flags, arm } = await faultyGateway();
  const { source, look, before } = await twoStates(pubhouse, server, flags);
  for (let at = 1; ; at++) {
    const { id } = await pubhouse.push(source, ...flags);
    arm((number) => (number < at ? "pass" : number === at ? "lose-reply" : "refuse"));
    const { code } = await pubhouse.run("rollback", id);
    arm();
    if (code !== 0) await pubhouse.json("rollback", id);
    expect(await look(), `request ${at}`).toEqual(before);
    if (code === 0) return expect(at).toBeGreaterThan(6);
  }
});

test.each(["resume", "rollback", "push"])(
  "after a SIGKILL at each step, %s leaves all old or all new",
  async (cure) => {
    const pubhouse = new Pubhouse();
    const { source, look, before, after } = await twoStates(pubhouse, pubhouse);
    let kills = 0;
    for (let point = 1; await dieAt(pubhouse, point, "push", source); point++) {
      const [{ id, state }] = await pubhouse.json("releases");
      if (state === "interrupted") {
        kills++;
        await pubhouse.json(cure, cure === "push" ? source : id);
        expect(await look(), `point ${point}`).toEqual(cure === "rollback" ? before : after);
        if (cure === "rollback") continue;
      }
      await pubhouse.json("rollback", id);
      expect(await look(), `point ${point}`).toEqual(before);
    }
    expect(kills).toBeGreaterThan(5);
  },
);

test("one more file takes as many requests beside 10,000 files as beside one", async () => {
  const { server, pubhouse, flags, arm } = await faultyGateway();
  await pubhouse.push(pages([product("create"), version("create", "1.0")]), ...flags);
  const requestsFor = async (downloadURL: string) => {
    const gate = arm();
    await pubhouse.push(pages([file("create", "1.0", { downloadURL })]), ...flags);
    return gate.requests;
  };
  const few = await requestsFor("/first");
  await withStore(server, (outer) =>
    outer.together(async (store) => {
      for (let n = 0; n < 10_000; n++)
        await store.create({ kind: "file", parents: [1, 2] }, { downloadURL: `/${n}` });
    }),
  );
  expect(await requestsFor("/last")).toBe(few);
});
