import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FORMAT_VERSION } from "../../src/depot/database/migrate.js";
import { Home } from "../../src/depot/home.js";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { ON_POSTGRES } from "../support/postgres.js";
import { Pubhouse } from "../support/pubhouse.js";

function contentsOf(directory: string) {
  const paths = readdirSync(directory, { recursive: true }).map((name) => join(directory, String(name)));
  return paths.map((path) => [path, statSync(path).isFile() && sha256(readFileSync(path))]);
}

// With PostgreSQL the version stands only in the database, and the next test covers that.
test.skipIf(ON_POSTGRES)("a home from a newer version is refused untouched", async () => {
  const pubhouse = new Pubhouse();
  const source = writeTree({ "docs/FILES/a": "a" });
  await pubhouse.spawn("push", source).ended;
  writeFileSync(join(pubhouse.home, "format"), `${FORMAT_VERSION + 1}\n`);
  const before = contentsOf(pubhouse.home);

  for (const command of [["push", source], ["releases"], ["gc"], ["serve", "--port", "0"]]) {
    expect(await pubhouse.run(...command)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("newer pubhouse"),
    });
  }
  expect(contentsOf(pubhouse.home)).toEqual(before);
});

test("a database from a newer version is refused too, whatever the format file says", async () => {
  const pubhouse = new Pubhouse();
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  await home.db
    .insertInto("migrations")
    .values({ version: FORMAT_VERSION + 1, applied_at: 0 })
    .execute();
  await home.close();

  expect(await pubhouse.run("releases")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("newer pubhouse"),
  });
});

test("a home that has lost its database is refused, so that gc cannot take its blobs for garbage", async () => {
  const pubhouse = new Pubhouse();
  writeTree({ format: `${FORMAT_VERSION}\n`, [`blobs/ca/${sha256("a")}`]: "a" }, pubhouse.home);

  for (const command of [["gc"], ["check"], ["push", writeTree({ "docs/FILES/b": "b" })]]) {
    expect(await pubhouse.run(...command)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(ON_POSTGRES ? "belong to another database" : "pubhouse.db is missing"),
    });
  }
  expect(readFileSync(join(pubhouse.home, "blobs/ca", sha256("a")), "utf8")).toBe("a");
});

test("a home whose path has URL punctuation in it tells running sessions from ended ones", async () => {
  const home = await Home.open(join(new Pubhouse().cwd, "a ?b#c%20ü"), "write");
  const session = await home.sessions.start();
  expect(await home.sessions.isAlive(session.id, home.db)).toBe(true);
  await session.end();
  expect(await home.sessions.isAlive(session.id, home.db)).toBe(false);
  await home.close();
});

test.skipIf(ON_POSTGRES)("a new home is private, unless its directory was made beforehand", async () => {
  const [fresh, shared] = [new Pubhouse(), new Pubhouse()];
  mkdirSync(shared.home);
  chmodSync(shared.home, 0o770);
  for (const pubhouse of [fresh, shared]) await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  expect([fresh, shared].map(({ home }) => statSync(home).mode & 0o777)).toEqual([0o700, 0o770]);
});
