import { createHash } from "node:crypto";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { file, pages, product, recordsOf, twoEditions, version, withStore } from "../../support/gateway.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { fileOf, packages } from "../../support/staging.js";

const BASE = [product("create"), version("create", "1.0"), file("create", "1.0", { downloadURL: "/a" })];

async function withBase() {
  const pubhouse = new Pubhouse();
  await pubhouse.push(pages(BASE));
  return pubhouse;
}

test("pushItemPath gives the URL, checksums and size of what can then be downloaded", async () => {
  const pubhouse = new Pubhouse();
  const paths = ["/docs/FILES/notes.txt", `./os/RPMS/${fileOf("rope")}`];
  const entries = [
    ...BASE.slice(0, 2),
    ...paths.map((pushItemPath) => file("create", "1.0", { pushItemPath })),
  ];
  await pubhouse.push(
    pages(entries, {
      "docs/FILES/notes.txt": "notes",
      "a/RAW/notes.txt": "other",
      ...packages("os", "rope"),
    }),
  );

  const url = await pubhouse.serve();
  const files = Object.values(await recordsOf(pubhouse)).filter(({ downloadURL }) => downloadURL);
  expect(files).toHaveLength(2);
  for (const record of files) {
    const bytes = Buffer.from(await (await fetch(url + record.downloadURL)).arrayBuffer());
    const digest = (algorithm: string) => createHash(algorithm).update(bytes).digest("hex");
    expect(record).toMatchObject({
      sha256: digest("sha256"),
      md5: digest("md5"),
      size: bytes.length,
      invisible: false,
    });
  }
});

test("new records are staged invisible, nothing else changes until the commit, and a rollback undoes all", async () => {
  const pubhouse = new Pubhouse();
  const { first, second } = twoEditions();
  await pubhouse.push(first);
  const before = await recordsOf(pubhouse);

  await pubhouse.push(second, "--skip", "commit");
  const staged = await recordsOf(pubhouse);
  expect(staged).toMatchObject(before);
  expect(
    Object.keys(staged)
      .filter((path) => !before[path])
      .map((path) => staged[path].invisible),
  ).toEqual([true, true]);

  await pubhouse.json("resume");
  const after = Object.values(await recordsOf(pubhouse));
  expect(after.map((one) => one.versionName ?? one.label ?? one.homepage ?? one.size)).toEqual([
    "https://tides.example",
    "1.0",
    "New notes",
    "2.0",
    5,
  ]);
  expect(after.filter(({ invisible }) => invisible)).toEqual([]);

  await pubhouse.json("rollback");
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test("a file of apply entries can be pushed again, and verify sees drift", async () => {
  const pubhouse = new Pubhouse();
  const source = pages([product("apply"), version("apply", "1.10", { ga: true })]);
  await pubhouse.push(source);
  expect((await pubhouse.push(source)).changes).toEqual([]);

  await withStore(pubhouse, (store) =>
    store.update({ kind: "version", parents: [1] }, 2, { versionName: "1.10", termsAndConditions: "Free" }),
  );
  const { code, stdout, stderr } = await pubhouse.run("verify");
  expect(code).not.toBe(0);
  expect(stdout + stderr).toContain("differs in ga");
});

test("an id renames, children go by the new names, and a rollback renames back", async () => {
  const pubhouse = await withBase();
  const before = await recordsOf(pubhouse);
  const renamed = { productName: "Waves" };
  await pubhouse.push(
    pages([
      product("update", { id: 1, name: "Waves" }),
      version("update", "1.1", { id: 2, ...renamed }),
      file("update", "1.1", { id: 3, downloadURL: "/b", ...renamed }),
      file("create", "1.1", { downloadURL: "/c", ...renamed }),
    ]),
  );
  expect(Object.keys(await recordsOf(pubhouse))).toEqual([
    "Waves",
    "Waves 1.1",
    "Waves 1.1 /b",
    "Waves 1.1 /c",
  ]);
  await pubhouse.json("rollback");
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test.each([
  [
    "an update after a create wins",
    [
      ["create", "/b", "1"],
      ["update", "/b", "2"],
    ],
    { "/a": null, "/b": "2" },
  ],
  [
    "a delete and a create replace",
    [
      ["delete", "/a"],
      ["create", "/a", "new"],
    ],
    { "/a": "new" },
  ],
  [
    "a create and a delete cancel out",
    [
      ["create", "/b"],
      ["delete", "/b"],
    ],
    { "/a": null },
  ],
  [
    "a create beside a delete",
    [
      ["create", "/b", "1"],
      ["delete", "/a"],
    ],
    { "/b": "1" },
  ],
  [
    "a delete beats a later update",
    [
      ["delete", "/a"],
      ["update", "/a", "late"],
    ],
    {},
  ],
])("%s, and rolls back", async (_title, entries, labels) => {
  const pubhouse = await withBase();
  const before = await recordsOf(pubhouse);
  const { changes } = await pubhouse.push(
    pages(entries.map(([action, downloadURL, label]) => file(action, "1.0", { downloadURL, label }))),
  );
  const files = Object.values(await recordsOf(pubhouse)).filter(({ downloadURL }) => downloadURL);
  expect(Object.fromEntries(files.map(({ downloadURL, label }) => [downloadURL, label]))).toEqual(labels);
  if (changes.length > 0) await pubhouse.json("rollback");
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test("every problem is listed with its line, before the first write", async () => {
  const pubhouse = await withBase();
  const before = await recordsOf(pubhouse);
  const source = pages(
    [
      product("create"),
      version("create", "2.0", { productName: "Tidez" }),
      version("apply", "3.0", { ga: true }),
      version("apply", "3.0", { ga: false }),
      file("update", "1.0", { downloadURL: "/missing" }),
      file("create", "1.0", { pushItemPath: "docs/FILES/ntoes.txt" }),
      version("delete", "1.0"),
      file("create", "3.0", { downloadURL: "/b", lable: "x" }),
      file("create", "3.0", { pushItemPath: "docs/RAW/raw.txt" }),
    ],
    { "docs/FILES/notes.txt": "notes", "docs/RAW/raw.txt": "raw" },
  );
  const { code, stderr } = await pubhouse.run("push", source);
  expect(code).toBe(3);
  for (const expected of [
    /1\b.*exists already/,
    /2\b.*no product Tidez/,
    /4\b.*described twice/,
    /5\b.*no file \/missing/,
    /6\b.*names no file/,
    /7\b.*cannot be deleted/,
    /8\b.*lable/,
    /9\b.*lies in RAW/,
  ])
    expect(stderr).toMatch(expected);
  expect(await recordsOf(pubhouse)).toEqual(before);
});

test("a rollback leaves a product that a later release has added a version to", async () => {
  const pubhouse = new Pubhouse();
  const { id } = await pubhouse.push(pages(BASE));
  await pubhouse.push(pages([version("create", "2.0")]));
  const { left } = await pubhouse.json("rollback", id);
  expect(left).toMatchObject([{ kind: "product" }]);
  expect(Object.keys(await recordsOf(pubhouse))).toEqual(["Tides", "Tides 2.0"]);
});

test("a record that changed after the plan fails the commit, and keeps that change", async () => {
  const pubhouse = await withBase();
  const update = (label: string) => pages([file("update", "1.0", { downloadURL: "/a", label })]);
  const { id } = await pubhouse.push(update("planned"), "--skip", "commit");
  await pubhouse.push(update("meanwhile"));
  expect((await pubhouse.run("resume", id)).stderr).toContain("has changed since this release was planned");
  expect((await recordsOf(pubhouse))["Tides 1.0 /a"].label).toBe("meanwhile");
});

test("an id alone deletes, and an unknown one is named", async () => {
  const pubhouse = await withBase();
  const byId = (id: number) => pages([file("delete", "1.0", { id })]);
  expect((await pubhouse.run("push", byId(9))).stderr).toContain("none with the id 9");
  await pubhouse.push(byId(3));
  expect(Object.keys(await recordsOf(pubhouse))).toEqual(["Tides", "Tides 1.0"]);
});

test("from a relative staging root, apply replaces a rebuilt file but not a namesake with another label", async () => {
  const pubhouse = new Pubhouse();
  const apply = (label: string, content: string) => {
    const pushItemPath = `${label}/FILES/cli.tgz`;
    const entries = [
      product("apply"),
      version("apply", "1.0"),
      file("apply", "1.0", { label, pushItemPath }),
    ];
    return pubhouse.push(relative(pubhouse.cwd, pages(entries, { [pushItemPath]: content })));
  };
  await apply("linux", "1");
  await apply("mac", "22");
  await apply("linux", "333");
  const files = Object.values(await recordsOf(pubhouse)).filter(({ downloadURL }) => downloadURL);
  expect(files.map(({ label, size }) => `${label} ${size}`)).toEqual(["linux 3", "mac 2"]);
});
