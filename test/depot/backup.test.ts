import { chmodSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { tablesOf } from "../../src/depot/backup/copy-records.js";
import { openSqlite } from "../../src/depot/database/open-sqlite.js";
import { withHome } from "../../src/operations/run-task.js";
import { readFiles, readYum, sha256, snapshot } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";

const blobOf = (root: string, text: string) => join(root, "blobs", sha256(text).slice(0, 2), sha256(text));

test("a backup taken during pushes and gc restores to a sound home, in which each release is whole or absent", async () => {
  const pubhouse = new Pubhouse();
  const release = (name: string) =>
    pubhouse.push(writeTree({ ...packages("os", name), "docs/FILES/latest": name }));
  await release("part0");
  const backups: string[] = [];
  let isOver = false;
  const repeat = async (work: (round: number) => Promise<unknown>) => {
    for (let round = 1; !isOver; round++) await work(round);
  };
  const backUp = async () => {
    while (backups.length < 3)
      expect((await pubhouse.spawn("backup", backups[backups.push(tempDir()) - 1]).ended).code).toBe(0);
  };
  await Promise.all([
    repeat((round) => release(`part${round}`)),
    repeat(() => pubhouse.json("gc", "--grace-period", "0s", "--retention", "0s")),
    backUp().finally(() => {
      isOver = true;
    }),
  ]);

  const sizes = [];
  for (const backup of backups) {
    const restored = new Pubhouse();
    await restored.json("restore", backup);
    expect((await restored.json("check")).faults).toEqual([]);
    const server = await restored.serve();
    const names = (await readYum(server, "os"))?.packages ?? [];
    const last = `part${names.length - 1}`;
    expect([names.includes(fileOf(last)), await readFiles(server, "docs")]).toEqual([true, { latest: last }]);
    const [{ state }] = await restored.json("releases");
    if (state !== "published") expect((await restored.json("rollback")).state).toBe("rolled-back");
    sizes.push(names.length);
  }
  expect(sizes[2]).toBeGreaterThan(sizes[0]);
});

test("a restored home has every record, and rolls back what the old one pushed", async () => {
  const [old, restored, backup] = [new Pubhouse(), new Pubhouse(), tempDir()];
  // So that the project on PostgreSQL also moves a home there.
  delete old.env.PUBHOUSE_DATABASE_URL;
  await old.push(writeTree(packages("os", ...Array.from({ length: 30 }, (_, at) => `part${at}`))));
  const before = await snapshot(await old.serve("--no-worker"), "os", "example-rpms");
  await old.push(join(process.cwd(), "examples/release"));
  await old.json("backup", backup);
  await restored.json("restore", backup);

  const { db: blank } = await openSqlite("", ":memory:");
  const tables = await tablesOf(blank);
  const unkeyed =
    await sql`select name from sqlite_schema as t where type = 'table' and not exists (select 1 from pragma_table_info(t.name) where pk > 0)`.execute(
      blank,
    );
  expect(unkeyed.rows).toEqual([]);
  const rowsOf = ({ options }: Pubhouse) =>
    withHome(options, "read", async ({ home: { db } }) => {
      const rows = [];
      for (const { name, key } of tables)
        for (const row of await db.selectFrom(name).selectAll().orderBy(sql.raw(key.join())).execute())
          rows.push([
            name,
            ...Object.values(row).map((value) =>
              typeof value === "object" && value ? sha256(Buffer.from(value as never)) : value,
            ),
          ]);
      return rows;
    });
  expect(await rowsOf(restored)).toEqual(await rowsOf(old));
  await restored.json("rollback");
  expect(await snapshot(await restored.serve(), "os", "example-rpms")).toEqual(before);
});

test("a second backup copies only what is new and drops what is gone, and a damaged blob is told", async () => {
  const [pubhouse, backup] = [new Pubhouse(), tempDir()];
  await pubhouse.push(writeTree({ "docs/FILES/kept": "kept", "docs/FILES/a": "first" }));
  await pubhouse.json("backup", backup);
  expect((await pubhouse.json("backup", backup)).copied).toBe(0);
  await pubhouse.push(writeTree({ "docs/FILES/a": "second", "docs/FILES/b": "rotten" }));
  await pubhouse.json("gc", "--grace-period", "0s", "--retention", "0s");
  chmodSync(blobOf(pubhouse.home, "rotten"), 0o644);
  writeFileSync(blobOf(pubhouse.home, "rotten"), "ROTTEN");
  expect(await pubhouse.run("backup", backup)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(sha256("rotten")),
  });
  expect(["kept", "first", "second", "rotten"].map((text) => existsSync(blobOf(backup, text)))).toEqual([
    true,
    false,
    true,
    false,
  ]);
});

test("neither command overwrites anything else, and an empty home replaces no backup", async () => {
  const [pubhouse, backup, other] = [new Pubhouse(), tempDir(), writeTree({ "notes.txt": "mine" })];
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  await pubhouse.json("backup", backup);
  for (const [who, argv, message] of [
    [pubhouse, ["backup", other], "holds other files"],
    [pubhouse, ["restore", backup], "is in use"],
    [new Pubhouse(), ["restore", other], "no finished backup"],
    [new Pubhouse(), ["backup", backup], "is empty"],
  ] as const)
    expect((await who.run(...argv)).stderr).toContain(message);
  expect(readdirSync(other)).toEqual(["notes.txt"]);
});
