import fc from "fast-check";
import { expect, test } from "vitest";
import { readFiles, readYum, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";

async function setUp() {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  return {
    pubhouse,
    server,
    push: async (files: Parameters<typeof writeTree>[0]) => (await pubhouse.push(writeTree(files))).id,
    listed: async () => (await readYum(server, "os"))?.packages,
  };
}

test("rolling back an older release leaves a newer release's packages in place", async () => {
  const { pubhouse, push, listed } = await setUp();
  const older = await push(packages("os", "anvil"));
  await push(packages("os", "rope"));

  await pubhouse.json("rollback", older);
  expect(await listed()).toEqual([fileOf("rope")]);
  await pubhouse.json("rollback");
  expect(await listed()).toBeUndefined();
  expect(await pubhouse.json("repo", "list")).toEqual([]);
});

test("a package that both releases pushed stays until both are rolled back", async () => {
  const { pubhouse, push, listed } = await setUp();
  await push(packages("os", "base"));
  const older = await push(packages("os", "anvil", "magnet"));
  const newer = await push(packages("os", "anvil", "rope"));

  const { changes, left } = await pubhouse.json("rollback", older);
  expect(changes).toMatchObject([{ action: "remove", name: fileOf("magnet") }]);
  expect(left).toMatchObject([{ name: fileOf("anvil"), reason: `release ${newer} has it too` }]);
  expect(await listed()).toEqual(["anvil", "base", "rope"].map(fileOf));
  await pubhouse.json("rollback", newer);
  expect(await listed()).toEqual([fileOf("base")]);
});

test("a later change is left and reported, even one back to the same content", async () => {
  const { pubhouse, server, push } = await setUp();
  await push({ "docs/FILES/a.txt": "0" });
  const first = await push({ "docs/FILES/a.txt": "1" });
  const second = await push({ "docs/FILES/a.txt": "2" });
  await push({ "docs/FILES/a.txt": "1" });

  const { code, stdout } = await pubhouse.run("rollback", first);
  expect(code).toBe(0);
  expect(stdout).toContain(
    `Left in place, because release ${second} has changed it since:\n  docs: file a.txt`,
  );
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "1" });
});

test("a rollback run again undoes what it had to leave, and nothing that it undid before", async () => {
  const { pubhouse, server, push } = await setUp();
  await push({ "docs/FILES/a.txt": "0" });
  const first = await push({ "docs/FILES/a.txt": "1", "docs/FILES/b.txt": "1" });
  const second = await push({ "docs/FILES/a.txt": "2" });
  await pubhouse.json("rollback", first);
  await pubhouse.json("rollback", second);
  await push({ "docs/FILES/b.txt": "1" });

  await pubhouse.json("rollback", first);
  expect(await readFiles(server, "docs")).toEqual({ "a.txt": "0", "b.txt": "1" });
});

test("with no id, rollback passes over a push that changed nothing", async () => {
  const { pubhouse, push, listed } = await setUp();
  const id = await push(packages("os", "anvil"));
  await push(packages("os", "anvil"));

  expect((await pubhouse.json("rollback")).id).toBe(id);
  expect(await listed()).toBeUndefined();
  expect(await pubhouse.run("rollback")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no release to roll back"),
  });
});

test("a file that is rolled back goes at once, and a package stays for clients with a cached index", async () => {
  const { pubhouse, server, push } = await setUp();
  await push({ ...packages("os", "anvil"), "os/FILES/leak.txt": "oops" });
  await pubhouse.json("rollback");

  expect((await fetch(`${server}/pulp/isos/os/leak.txt`)).status).toBe(404);
  expect((await fetch(`${server}/pulp/repos/os/repodata/repomd.xml`)).status).toBe(404);
  expect((await fetch(`${server}/pulp/repos/os/Packages/a/${fileOf("anvil")}`)).status).toBe(200);
});

const releases = fc.array(
  fc.dictionary(
    fc.constantFrom("one/FILES/a", "one/FILES/b", "one/FILES/c", "two/FILES/a"),
    fc.constantFrom("x", "y", "z"),
    { minKeys: 1 },
  ),
  { minLength: 2, maxLength: 4 },
);

test("rolling back newest first retraces every earlier state, whatever was pushed", async () => {
  await fc.assert(
    fc.asyncProperty(releases, async (trees) => {
      const { pubhouse, server, push } = await setUp();
      const history = [];
      for (const tree of trees)
        history.push({ before: await snapshot(server, "one", "two"), id: await push(tree) });
      for (const { id, before } of history.reverse()) {
        await pubhouse.json("gc", "--grace-period", "0");
        await pubhouse.json("rollback", id);
        expect(await snapshot(server, "one", "two")).toEqual(before);
      }
    }),
    { numRuns: 8 },
  );
});

test("rolling back older releases, in any order, never harms the newest", async () => {
  const order = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 });
  await fc.assert(
    fc.asyncProperty(releases, order, async (trees, indexes) => {
      const { pubhouse, server, push } = await setUp();
      const ids = [];
      for (const tree of trees.slice(0, -1)) ids.push(await push(tree));
      const newest = { ...trees.at(-1), "one/FILES/newest": "!" };
      await push(newest);
      for (const index of indexes.filter((one) => one < ids.length)) {
        await pubhouse.json("rollback", ids[index]);
        for (const [path, content] of Object.entries(newest)) {
          const [dest, , name] = path.split("/");
          expect((await readFiles(server, dest))?.[name]).toBe(content);
        }
      }
    }),
    { numRuns: 12 },
  );
});

test("a newer release keeps its packages, even if it found them all in place", async () => {
  const { pubhouse, push, listed } = await setUp();
  const older = await push(packages("os", "anvil", "magnet", "rope"));
  const newer = await push(packages("os", "anvil", "rope"));

  await pubhouse.json("rollback", older);
  expect(await listed()).toEqual(["anvil", "rope"].map(fileOf));
  await pubhouse.json("verify", newer);
  await pubhouse.json("rollback", newer);
  expect(await listed()).toBeUndefined();
});

test("rolling back a comps file brings back no group that a later one leaves out", async () => {
  const { pubhouse, server, push } = await setUp();
  const comps = (...ids: string[]) => ({
    "os/COMPS/comps.xml": `<comps>${ids.map((id) => `<group><id>${id}</id><name>${id}</name></group>`).join("")}</comps>`,
  });
  const groups = async () => (await readYum(server, "os"))?.indexes.group.match(/(?<=<id>)\w+/g);
  await push(comps("one", "two"));
  const middle = await push(comps("one"));
  await push(comps("three"));

  await pubhouse.json("rollback", middle);
  expect(await groups()).toEqual(["three"]);
  await pubhouse.json("rollback");
  expect(await groups()).toEqual(["one", "two"]);
});
