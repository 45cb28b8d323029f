import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { readYum, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { BIN, type Outcome, Pubhouse } from "../support/pubhouse.js";
import { advisory, packages } from "../support/staging.js";
import { attempt, run } from "./support/programs.js";
import { serveProcess } from "./support/server.js";
import { smallDisk } from "./support/small-disk.js";

const NAMES = Array.from({ length: 60 }, (_, index) => `new${index}`);
// Enough to take up a staged release, and too little to commit it.
const COMMIT_ROOM = 48 * 1024;

/** A served home on a small disk, with one release published and the next one ready. */
async function homeOnSmallDisk() {
  const pubhouse = new Pubhouse();
  const disk = await smallDisk(pubhouse.cwd);
  const bin = [...disk.enter, process.execPath, BIN] as const;
  const options = { env: { PATH: process.env.PATH, ...pubhouse.env } };
  const server = await serveProcess(pubhouse, bin);
  const first = writeTree({ ...packages("app", "old"), "docs/FILES/notes.txt": "old" });
  await run([...bin, "push", first, "--allow-unsigned"], options);

  const next = writeTree({
    ...packages("app", ...NAMES),
    "app/ERRATA/fix.json": advisory("FIX-1", NAMES),
    "docs/FILES/notes.txt": randomBytes(100_000).toString("hex"),
  });
  return {
    disk,
    server,
    push: (...flags: string[]) => attempt([...bin, "push", next, "--allow-unsigned", ...flags], options),
    resume: () => attempt([...bin, "resume"], options),
    check: () => attempt([...bin, "check"], options),
  };
}

let needed: number | undefined;

async function measurePush() {
  const { disk, push } = await homeOnSmallDisk();
  const before = disk.freeBytes();
  expect(await push()).toMatchObject({ code: 0 });
  return before - disk.freeBytes();
}

type Home = Awaited<ReturnType<typeof homeOnSmallDisk>>;

async function expectIntactAfter({ disk, server, push, check }: Home, fillAndTry: () => Promise<Outcome>) {
  const before = await snapshot(server, "app", "docs");
  const failed = await fillAndTry();
  expect(failed.code, failed.stderr).toBe(1);
  expect(failed.stderr).toMatch(/The disk that holds .* is full/);
  expect(await snapshot(server, "app", "docs")).toEqual(before);
  const checked = await check();
  expect(checked.code, checked.stdout + checked.stderr).toBe(0);

  disk.makeRoom();
  const repeated = await push();
  expect(repeated.code, repeated.stderr).toBe(0);
  expect((await readYum(server, "app"))?.packages).toHaveLength(NAMES.length + 1);
  expect(await check()).toMatchObject({ code: 0 });
  return failed;
}

test.each([0, 30, 70, 80, 90])(
  "a disk that fills %i percent into a push leaves the home intact",
  async (percent) => {
    needed ??= await measurePush();
    const free = (needed * percent) / 100;
    const home = await homeOnSmallDisk();
    await expectIntactAfter(home, () => {
      home.disk.fillUntil(free);
      return home.push();
    });
  },
);

// The commit writes too little to be hit by a share of the whole.
test("a disk that fills during the commit leaves the home intact", async () => {
  const home = await homeOnSmallDisk();
  expect(await home.push("--step", "stage")).toMatchObject({ code: 0 });
  const { stderr } = await expectIntactAfter(home, () => {
    home.disk.fillUntil(COMMIT_ROOM);
    return home.resume();
  });
  expect(stderr).toContain("Commit: failed");
});
