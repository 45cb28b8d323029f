import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type AccountSetup, type Choice, startAria } from "../support/aria.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const BASE = { image: "lib / base", constraints: [], script: "" };
const UBUNTU = {
  image: "lib / ubuntu",
  constraints: [
    { expression: "nsx", mandatory: false },
    { expression: "env:dev", mandatory: true },
  ],
  script: "run",
};
const WINDOWS = { image: "lib / windows", constraints: [], script: "password:((secret:v1:c2VjcmV0))" };

function region(name: string, mappings: Record<string, Choice> = {}) {
  return { name, images: [BASE.image, UBUNTU.image, WINDOWS.image], mappings };
}

const DEV = {
  name: "vc",
  tags: ["env:dev"],
  regions: [
    region("c", { Triple: WINDOWS }),
    region("b", { Dual: UBUNTU, Triple: UBUNTU }),
    region("a", { "Single One": BASE, Dual: BASE, Triple: BASE }),
  ],
};

async function setUp(files: Record<string, string> = {}, accounts: AccountSetup[] = [DEV]) {
  const aria = await startAria({ accounts, pageSize: 2 });
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, aria.env);
  const folder = join(writeTree(files, join(pubhouse.cwd, "p")), "image-mappings");
  return {
    aria,
    pubhouse,
    folder,
    pull: (...flags: string[]) => pubhouse.json("mappings", "pull", "p", ...flags),
    read: (name: string) => JSON.parse(readFileSync(join(folder, name), "utf8")),
  };
}

test("the first region is the default, the others are listed, and a second pull writes nothing", async () => {
  const { pubhouse, folder, pull, read } = await setUp();
  await pull();
  const b = { name: "vc / b", ...UBUNTU, constraints: ["env:dev:hard", "nsx:soft"] };
  expect(read("single-one.json")).toEqual({
    name: "Single One",
    default: BASE,
    regions: [],
    ignoredRegions: [],
  });
  expect(read("dual.json")).toEqual({ name: "Dual", default: BASE, regions: [b], ignoredRegions: [] });
  expect(read("triple.json").regions).toEqual([b, { name: "vc / c", ...WINDOWS }]);

  const stamps = () =>
    readdirSync(folder)
      .map((name) => statSync(join(folder, name)))
      .map(({ ino, mtimeMs }) => [ino, mtimeMs]);
  const before = stamps();
  expect((await pubhouse.run("mappings", "pull", "p")).stdout).toContain("3 mappings, 0 files written.");
  expect(stamps()).toEqual(before);
  expect(existsSync(pubhouse.home)).toBe(false);
});

test("a pull keeps a file's name, mode, schema, ignored regions and plain secrets", async () => {
  const script = "password:((sensitive:hunter2))";
  const regions = [
    { name: "vc / b", script },
    { name: "vc / c", script },
    { name: "far / y", script },
    { name: "far / z" },
  ];
  const mine = {
    $schema: "s.json",
    name: "Triple",
    default: { image: "old" },
    regions,
    ignoredRegions: ["far / x"],
  };
  const { folder, pull, read } = await setUp({ "image-mappings/mine.json": JSON.stringify(mine) });
  chmodSync(join(folder, "mine.json"), 0o600);
  const { warnings } = await pull();
  expect(read("mine.json")).toMatchObject({
    ...mine,
    default: BASE,
    regions: ["far / y", "vc / b", "vc / c"].map((name) => ({ name, script })),
  });
  expect(statSync(join(folder, "mine.json")).mode & 0o777).toBe(0o600);
  expect(JSON.stringify(warnings)).toMatch(/vc \/ b.*differs from Aria's.*far \/ z.*no longer listed/);
  expect((await pull()).mappings).toMatchObject(Array(3).fill({ status: "unchanged" }));
});

test("a listed first region does not displace the default's secret", async () => {
  const mine = {
    name: "Dual",
    default: { image: "i", script: "((sensitive:x))" },
    regions: [{ name: "vc / a", script: "" }],
  };
  const { pull, read } = await setUp({ "image-mappings/dual.json": JSON.stringify(mine) });
  await pull();
  expect(read("dual.json")).toMatchObject({
    default: mine.default,
    regions: [
      { name: "vc / a", ...BASE },
      { name: "vc / b", script: "run" },
    ],
  });
});

test("content.yaml selects, and --exact ignores whatever else a push could reach", async () => {
  const content =
    "image-mapping: [Dual]\nregion-mapping: {cloud-account-tags: {export-tag: 'env:dev', import-tags: [test]}}";
  const mine = { name: "Dual", default: BASE, ignoredRegions: ["vc / b", "far / x"] };
  const others = ["test", "prod"].map((name) => ({
    name,
    tags: [name],
    regions: [region("a", { Dual: WINDOWS })],
  }));
  const { folder, pull, read } = await setUp(
    { "content.yaml": content, "image-mappings/dual.json": JSON.stringify(mine) },
    [DEV, ...others],
  );
  await pull("--exact");
  expect(readdirSync(folder)).toEqual(["dual.json"]);
  expect(read("dual.json")).toMatchObject({
    default: BASE,
    ignoredRegions: ["far / x", "test / a", "vc / c"],
  });
  await pull("--aria-account-tag", "prod");
  expect(read("dual.json").default).toEqual(WINDOWS);
});

test("missing names, shared file names and regions of one name are listed together, and nothing is written", async () => {
  const regions = [
    region("a", { "A b": BASE, "a-b": BASE, Torn: BASE, Fine: BASE }),
    region("a", { Torn: UBUNTU, Fine: BASE }),
  ];
  const { pubhouse, folder } = await setUp(
    { "content.yaml": "image-mapping: [A b, a-b, Torn, Fine, Gone]" },
    [{ name: "vc", regions }],
  );
  const { code, stderr } = await pubhouse.run("mappings", "pull", "p");
  expect(code).toBe(3);
  expect(stderr).toMatch(
    /no image mapping "Gone".*called "vc \/ a".*"Torn".*would share this file.*3 problems/s,
  );
  expect(existsSync(folder)).toBe(false);
});

test("a pull writes over no file that it cannot read, and needs an address", async () => {
  const { pubhouse, folder } = await setUp({ "image-mappings/dual.json": "{" });
  expect((await pubhouse.run("mappings", "pull", "p")).code).toBe(3);
  expect(readdirSync(folder)).toEqual(["dual.json"]);
  expect(await new Pubhouse().run("mappings", "pull", "p")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--aria-url"),
  });
});

test("what is pulled can be pushed: a dry run writes nothing, and --exact plans nothing", async () => {
  const { aria, pubhouse, pull } = await setUp();
  await pull();
  expect((await pubhouse.json("mappings", "push", "p", "--dry-run")).changes).toHaveLength(3);
  await pull("--exact");
  expect((await pubhouse.json("mappings", "push", "p")).changes).toEqual([]);
  expect(aria.writes()).toEqual([]);
});
