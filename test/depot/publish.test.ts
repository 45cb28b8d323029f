import { readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { push } from "../../src/index.js";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const NAMES = Array.from({ length: 400 }, (_, index) => `part${index}`);

async function segmentsOf(pubhouse: Pubhouse, repository: string) {
  const home = await Home.open(pubhouse.home, "read", pubhouse.env);
  const query = home.db
    .selectFrom("segments")
    .select(["stream", "first_key", "blob"])
    .where("repository", "=", repository);
  return query
    .orderBy("stream")
    .orderBy("first_key")
    .execute()
    .finally(() => home.close());
}

/** Pushes, and tells how many staged files were opened. */
async function filesRead(pubhouse: Pubhouse, source: string) {
  // A file is remembered only once the clock has moved past its last change.
  await sleep(30);
  let files = 0;
  const log = ({ event }) => {
    if (event?.type === "read-files") files += event.files;
  };
  await push(source, { ...pubhouse.options, allowUnsigned: true, log });
  return files;
}

test("one more package reads one file and makes one segment, however many there are", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const advisories = NAMES.slice(0, 100).map((name, index) =>
    JSON.parse(advisory(`ACME-${index}`, [name, `${name}-extra`])),
  );
  const source = writeTree({ ...packages("os", ...NAMES), "os/ERRATA/all.json": JSON.stringify(advisories) });
  expect(await filesRead(pubhouse, source)).toBe(NAMES.length);
  const before = await segmentsOf(pubhouse, "os");
  expect(before.length).toBeGreaterThan(6);

  writeTree(packages("os", "part7-extra"), source);
  expect(await filesRead(pubhouse, source)).toBe(1);
  const made = (await segmentsOf(pubhouse, "os")).filter(
    ({ blob }) => !before.some((old) => old.blob === blob),
  );
  expect(made.map(({ stream }) => stream)).toEqual(["erratum", "rpm"]);

  const seen = await readYum(server, "os");
  expect(seen?.packages).toHaveLength(NAMES.length + 1);
  expect(seen?.indexes.updateinfo).toContain(fileOf("part7-extra"));
  expect(await filesRead(pubhouse, source)).toBe(0);
});

test("the same packages give the same segments, in whatever order they came and went", async () => {
  const pubhouse = new Pubhouse();
  let run = 0;
  const steps = fc.array(fc.tuple(fc.subarray(NAMES.slice(0, 200), { minLength: 1 }), fc.boolean()), {
    minLength: 2,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(steps, async (pushes) => {
      const [stepwise, atOnce] = [`stepwise${++run}`, `at-once${run}`];
      const kept = new Set(["seed"]);
      await pubhouse.push(writeTree(packages(stepwise, "seed")));
      for (const [names, stays] of pushes) {
        const { id } = await pubhouse.push(writeTree(packages(stepwise, ...names)));
        if (stays) for (const name of names) kept.add(name);
        else await pubhouse.json("rollback", id);
      }
      await pubhouse.push(writeTree(packages(atOnce, ...kept)));
      expect(await segmentsOf(pubhouse, stepwise)).toEqual(await segmentsOf(pubhouse, atOnce));
    }),
    { numRuns: 5 },
  );
});

test("a file whose content changed is noticed, although its size and time are the same", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const source = writeTree({ "docs/FILES/a.txt": "one" });
  const path = join(source, "docs/FILES/a.txt");
  utimesSync(path, 1000, 1000);
  await filesRead(pubhouse, source);
  expect(await filesRead(pubhouse, source)).toBe(0);

  writeFileSync(path, "two");
  utimesSync(path, 1000, 1000);
  await pubhouse.push(source);
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "two" });
});

test("content is stored once, whatever its names and destinations, and however large", async () => {
  const pubhouse = new Pubhouse();
  const large = Buffer.alloc(9_000_001, "abcdefg");
  await pubhouse.push(writeTree({ "a/FILES/one": large, "b/FILES/two": large }));

  const blobs = join(pubhouse.home, "blobs");
  const sizes = readdirSync(blobs, { recursive: true }).map(
    (name) => statSync(join(blobs, String(name))).size,
  );
  expect(sizes.filter((size) => size > 100_000)).toEqual([large.length]);
  expect((await pubhouse.json("verify")).differences).toEqual([]);
  expect(readdirSync(join(pubhouse.home, "tmp"))).toEqual([]);
});

test("names beyond the first 65,536 characters sort as the database sorts them", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  await pubhouse.push(writeTree({ "docs/FILES/\u{1F600}": "face", "docs/FILES/z": "z" }));
  await pubhouse.push(writeTree({ "docs/FILES/\uFF5E": "tilde" }));
  expect(Object.keys((await readFiles(server, "docs")) ?? {})).toEqual(["z", "\uFF5E", "\u{1F600}"]);
});

test("an index that is large enough to be hashed on a thread has the right checksums", async () => {
  const pubhouse = new Pubhouse();
  const rpm = buildRpm({ name: "wordy", description: "word ".repeat(11_000_000) });
  await pubhouse.push(writeTree({ "os/RPMS/wordy.rpm": rpm }));
  expect((await readYum(await pubhouse.serve(), "os"))?.packages).toEqual([fileOf("wordy")]);
});
