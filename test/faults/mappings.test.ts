import { expect, test } from "vitest";
import { BLANK, DEBIAN, environment, mapping, project, region, WINDOWS } from "../support/mappings.js";
import { dieAt } from "../support/two-states.js";

async function twoStates() {
  const { aria, pubhouse } = await environment([
    region("a", { M: { image: BLANK }, Other: { image: WINDOWS, script: "pw: ((sensitive:x))" } }),
    region("b", {}),
    region("c"),
  ]);
  const source = `mappings:${project(mapping("M", DEBIAN), mapping("N", BLANK))}`;
  // The id of a profile, and so its name, may differ each time that it is made.
  const look = () => Object.values(aria.state()).map((profile) => profile?.mappings);
  const before = look();
  await pubhouse.push(source);
  const after = look();
  await pubhouse.json("rollback");
  return { aria, pubhouse, source, look, before, after };
}

test.each([
  ["refuse", 8],
  ["lose-reply", 0],
  [503, 0],
  [401, 0],
] as const)("a fault (%s) at each request leaves all regions old or all new", async (fate, leastFailures) => {
  const { aria, pubhouse, source, look, before, after } = await twoStates();
  let failures = 0;
  for (let at = 1; ; at++) {
    let requests = 0;
    aria.onRequest = () => (++requests === at ? fate : "pass");
    const { code, stderr } = await pubhouse.run("push", source);
    aria.onRequest = undefined;
    expect(look(), `request ${at}: ${stderr}`).toEqual(code === 0 ? after : before);
    if (requests < at) break;
    if (code === 0) await pubhouse.json("rollback");
    else failures++;
  }
  expect(failures).toBeGreaterThanOrEqual(leastFailures);
});

test("a rollback that loses Aria at any request can be finished later", async () => {
  const { aria, pubhouse, source, look, before } = await twoStates();
  for (let at = 1; ; at++) {
    const { id } = await pubhouse.push(source);
    let requests = 0;
    aria.onRequest = () => (++requests < at ? "pass" : "refuse");
    const { code } = await pubhouse.run("rollback", id);
    aria.onRequest = undefined;
    if (code !== 0) await pubhouse.json("rollback", id);
    expect(look(), `request ${at}`).toEqual(before);
    if (code === 0) return expect(at).toBeGreaterThan(6);
  }
});

test.each(["resume", "rollback", "push"])(
  "after a SIGKILL between regions, %s leaves all old or all new",
  async (cure) => {
    const { pubhouse, source, look, before, after } = await twoStates();
    for (const point of [5, 7, "verifying"]) {
      expect(await dieAt(pubhouse, point, "push", source)).toBe(true);
      const { id } = await pubhouse.json(cure, ...(cure === "push" ? [source] : []));
      if (cure !== "rollback") {
        expect(look(), `point ${point}`).toEqual(after);
        await pubhouse.json("rollback", id);
      }
      expect(look(), `point ${point}`).toEqual(before);
    }
  },
);

test("50 mappings over 200 regions take one write for each changed region, a few at a time", async () => {
  const regions = Array.from({ length: 200 }, (_, at) => region(`dc${at}`, at % 2 ? {} : undefined));
  const { aria, pubhouse } = await environment(regions);
  const mappings = Array.from({ length: 50 }, (_, at) => mapping(`M${at}`, BLANK));
  const { stdout } = await pubhouse.run("mappings", "push", project(...mappings));
  expect(stdout).toContain("… and 195 more");
  expect(aria.writes()).toHaveLength(200);
  expect(aria.mostAtOnce).toBeGreaterThan(1);
  expect(aria.mostAtOnce).toBeLessThanOrEqual(8);

  const changed = mapping("M0", BLANK, { regions: [{ name: "vc / dc7", image: DEBIAN }] });
  await pubhouse.json("mappings", "push", project(...mappings.with(0, changed)));
  expect(aria.writes()).toHaveLength(201);
});
