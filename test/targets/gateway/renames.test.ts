import { expect, test } from "vitest";
import { file, pages, product, recordsOf, twoEditions, version } from "../../support/gateway.js";
import { Pubhouse } from "../../support/pubhouse.js";

async function withBase() {
  const pubhouse = new Pubhouse();
  await pubhouse.push(
    pages([
      product("create"),
      version("create", "1.0"),
      file("create", "1.0", { downloadURL: "/a" }),
      file("create", "1.0", { downloadURL: "/b" }),
    ]),
  );
  return { pubhouse, before: await recordsOf(pubhouse) };
}

test("a rollback before the commit removes what was staged under parents that were to be renamed", async () => {
  const { pubhouse, before } = await withBase();
  const renamed = { productName: "Waves" };
  const source = pages([
    product("update", { id: 1, name: "Waves" }),
    version("update", "1.1", { id: 2, ...renamed }),
    file("create", "1.1", { downloadURL: "/c", ...renamed }),
  ]);
  await pubhouse.push(source, "--skip", "commit");
  expect(await recordsOf(pubhouse)).toHaveProperty(["Tides 1.0 /c"]);
  await pubhouse.json("rollback");
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test.each(["update", "delete"])("an %s whose id and name are of two records is refused", async (action) => {
  const { pubhouse, before } = await withBase();
  const source = pages([file(action, "1.0", { id: 3, downloadURL: "/b", label: "Renamed" })]);
  const { code, stderr } = await pubhouse.run("push", source);
  expect(code).toBe(3);
  expect(stderr).toContain("the id 3 is that of /a");
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test("a rollback leaves a renamed record whose former name is taken", async () => {
  const { pubhouse } = await withBase();
  const { id } = await pubhouse.push(pages([file("update", "1.0", { id: 3, downloadURL: "/c" })]));
  await pubhouse.push(pages([file("create", "1.0", { downloadURL: "/a", label: "Another" })]));
  const before = await recordsOf(pubhouse);
  expect((await pubhouse.json("rollback", id)).left).toHaveLength(1);
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test.each([
  ["a rebuilt file", () => twoEditions().second],
  ["a renamed product", () => pages([product("update", { id: 1, name: "Waves" })])],
])("a rollback of the release before %s says what it left, and can be finished", async (_title, later) => {
  const pubhouse = new Pubhouse();
  const first = await pubhouse.push(twoEditions().first);
  const second = await pubhouse.push(later());
  const published = await recordsOf(pubhouse);

  const { left } = await pubhouse.json("rollback", first.id);
  expect(left.map(({ name }) => name)).toContain("1.0 notes.txt");
  expect(await recordsOf(pubhouse)).toEqual(published);
  await pubhouse.json("rollback", second.id);
  await pubhouse.json("rollback", first.id);
  expect(await recordsOf(pubhouse)).toEqual({});
});

test("a later file that is bad keeps an earlier one from being written", async () => {
  const { pubhouse, before } = await withBase();
  const source = pages([version("create", "2.0")], { "site/CGW/z.yaml": "- type: prodcut\n" });
  expect((await pubhouse.run("push", source)).code).toBe(3);
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test("a nested delete takes the whole tree, and a rollback brings it back", async () => {
  const { pubhouse, before } = await withBase();
  const releases = [{ versionName: "1.0", files: [{ downloadURL: "/a" }, { downloadURL: "/b" }] }];
  await pubhouse.push(
    pages([{ product: { action: "delete", name: "Tides", productCode: "tides", releases } }]),
  );
  expect(await recordsOf(pubhouse)).toEqual({});
  await pubhouse.json("rollback");
  expect(await recordsOf(pubhouse)).toEqual(before);
});
