import { afterAll, expect, test } from "vitest";
import { withHome } from "../../../src/operations/run-task.js";
import { Ledger } from "../../../src/release/ledger.js";
import { batches, groupBy } from "../../../src/task/collections.js";
import { dice, seed } from "../../support/seed.js";
import { drawMishaps, type Extent } from "./storm.js";
import { type Service, startWorld } from "./world.js";

// `npm run test:campaign` runs 1,000. TEST_FIRST=N with TEST_RUNS=1 repeats the draw of run N.
const RUNS = Number(process.env.TEST_RUNS ?? 8);
const FIRST = Number(process.env.TEST_FIRST ?? 0);
const RUNS_PER_WORLD = 20;
const LAYOUTS: Service[][] = [[], ["pulp", "registry", "gateway"], ["registry", "gateway"], ["pulp"]];

const numbers = Array.from({ length: RUNS }, (_, at) => FIRST + at);
const worlds = [...groupBy(numbers, (run) => LAYOUTS[run % LAYOUTS.length])].flatMap(([remote, own]) =>
  [...batches(own, RUNS_PER_WORLD)].map((runs) => ({ remote, runs })),
);

const seen: Record<string, number> = {};
const note = (what: string) => {
  seen[what] = (seen[what] ?? 0) + 1;
};
afterAll(() =>
  console.info(
    Object.entries(seen)
      .sort()
      .map(([what, times]) => `${times} ${what}`)
      .join("\n"),
  ),
);

test.each(worlds)(
  "with $remote remote, every destination ends all old or all new, from run $runs.0",
  { timeout: 900_000 },
  async ({ remote, runs }) => {
    const { storm, pubhouse, push, look, forget, faults } = await startWorld(remote);
    const old = await look();
    await forget();
    const pushed = await storm.run(pubhouse, push, []);
    const fresh = await look();
    const undone = await storm.run(pubhouse, ["rollback"], []);
    expect([pushed.code, undone.code, await look()], pushed.stderr + undone.stderr).toEqual([0, 0, old]);
    for (const part of Object.keys(old)) expect(fresh[part]).not.toEqual(old[part]);

    for (const run of runs) {
      const chance = dice(seed + run);
      let story = `Run ${run}`;
      let isStormy = true;
      /** What an exit code promises must hold at once. */
      async function attempt(argv: string[], extent: Extent) {
        const mishaps = isStormy ? drawMishaps(chance, extent) : [];
        const { code, stderr } = await (isStormy
          ? storm.run(pubhouse, argv, mishaps)
          : pubhouse.run(...argv));
        story += `\n$ ${argv[0]} ${JSON.stringify(mishaps)}: ${code}\n${stderr.slice(-1500)}`;
        for (const kind of new Set(storm.struck.splice(0))) note(`mishaps in a ${argv[0]}: ${kind}`);
        if (isStormy) note(`exits of a ${argv[0]}: ${code ?? "killed"}`);
        expect(isStormy ? [0, 1, 4, null] : [0], story).toContain(code);
        if (code === 0) expect(await look(), story).toEqual(argv[0] === "rollback" ? old : fresh);
        return code;
      }
      /** As an operator would. Only the first try meets mishaps. */
      async function recover(cures: string[][]) {
        for (isStormy = chance.below(2) === 0; ; isStormy = false) {
          const open = (await pubhouse.json("releases")).find(
            ({ state }) => state !== "published" && state !== "rolled-back",
          );
          if (!open) return;
          const isUndoing = open.state === "needs-attention" || (await phaseOf(open.id)) === "rolling-back";
          const cure = isUndoing ? ["rollback"] : chance.pick(cures);
          await attempt(
            cure.length === 1 ? [...cure, open.id] : cure,
            (cure[0] === "rollback" ? undone : pushed).extent,
          );
        }
      }
      const phaseOf = (id: string) =>
        withHome(pubhouse.options, "read", async ({ home }) => (await new Ledger(home).get(id)).phase);
      const published = async () =>
        (await pubhouse.json("releases")).find(({ state, expired }) => state === "published" && !expired);

      await forget();
      const code = await attempt(push, pushed.extent);
      if (code === 1) expect(await look(), story).toEqual(old);
      await recover(code === 1 ? [["rollback"]] : [["resume"], ["rollback"], push]);
      if (code === 0) expect(await published(), story).toBeDefined();
      expect(await look(), story).toEqual((await published()) ? fresh : old);
      note((await published()) ? "runs that ended new" : "runs that ended old");

      for (isStormy = true; await published(); isStormy = false) {
        await attempt(["rollback", (await published()).id], undone.extent);
        await recover([["rollback"]]);
      }
      expect(await look(), story).toEqual(old);
    }
    expect(await faults()).toEqual([]);
  },
);
