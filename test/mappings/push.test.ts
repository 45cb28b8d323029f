import { expect, test } from "vitest";
import { push } from "../../src/index.js";
import { startAria } from "../support/aria.js";
import { tempDir, writeTree } from "../support/files.js";
import {
  BLANK,
  DEBIAN,
  environment,
  IMAGES,
  imagesOf,
  mapping,
  mappingFiles,
  project,
  region,
  WINDOWS,
} from "../support/mappings.js";
import { Pubhouse } from "../support/pubhouse.js";

const CLIENT = ["c", "d", "e"].map((name) => region(name));
const HARD = { expression: "env:dev", mandatory: true };
const SOFT = { expression: "!env:prod", mandatory: false };

test("pushed to another environment, the default goes to every region", async () => {
  const dev = await environment([region("a", { Single: { image: BLANK } }), region("b")]);
  const directory = tempDir();
  await dev.pubhouse.json("mappings", "pull", directory);
  const { aria, pubhouse } = await environment(CLIENT);
  await pubhouse.json("mappings", "push", directory);
  expect(imagesOf(aria, "Single")).toEqual({ "vc / c": BLANK, "vc / d": BLANK, "vc / e": BLANK });
  expect(new Set(Object.values(aria.state()).map((one) => one?.mappings.Single.imageId)).size).toBe(3);
});

test("pushed to the same environment, each region keeps its own image, not the last one's", async () => {
  const { aria, pubhouse } = await environment([
    region("a", { One: { image: BLANK }, Two: { image: BLANK }, Three: { image: BLANK } }),
    region("b", {
      Two: { image: DEBIAN, constraints: [HARD, SOFT], script: "a: b" },
      Three: { image: DEBIAN },
    }),
    region("c", { Three: { image: WINDOWS, constraints: [SOFT] } }),
  ]);
  const [before, directory] = [aria.state(), tempDir()];
  await pubhouse.json("mappings", "pull", directory, "--exact");
  for (const name of ["Two", "Three"]) aria.setMapping("vc / b", name, { image: WINDOWS });
  aria.setMapping("vc / c", "Three", null);
  await pubhouse.json("mappings", "push", directory);
  expect(aria.state()).toEqual(before);
});

test("an ignored region is left alone, a listed one is customised, and one that is absent warns", async () => {
  const { aria, pubhouse } = await environment([
    region("c"),
    region("d"),
    region("e", { M: { image: WINDOWS } }),
  ]);
  const regions = [
    { name: "vc / d", image: DEBIAN, constraints: ["env:dev:hard", "!env:prod:soft"], script: "x: y" },
    { name: "vc / gone", image: DEBIAN },
  ];
  const source = project(mapping("M", BLANK, { regions, ignoredRegions: ["vc / e"] }));
  const { warnings } = await pubhouse.json("mappings", "push", source);
  expect(imagesOf(aria, "M")).toEqual({ "vc / c": BLANK, "vc / d": DEBIAN, "vc / e": WINDOWS });
  expect(aria.state()["vc / d"]?.mappings.M).toMatchObject({ constraints: [SOFT, HARD], script: "x: y" });
  expect(warnings).toMatchObject([{ message: expect.stringContaining('"vc / gone" is not in this Aria') }]);
  expect((await pubhouse.json("mappings", "push", source)).changes).toEqual([]);
});

test("a dry run prints the table, and writes nothing", async () => {
  const { aria, pubhouse } = await environment([region("a", { M: { image: BLANK } }), region("b")]);
  const source = project({ name: "M", default: { image: DEBIAN, constraints: ["nsx"] } });
  const { code, stdout } = await pubhouse.run("mappings", "push", source, "--dry-run");
  expect([code, stdout.split("\n")]).toEqual([
    0,
    [
      "   MAPPING  REGION  BEFORE                          AFTER",
      "~  M        vc / a  lib / blank; constraints: none  lib / debian; constraints: nsx:hard",
      "+  M        vc / b  -                               lib / debian; constraints: nsx:hard",
      "",
      "Plan: 1 to add, 1 to update.",
      "",
    ],
  ]);
  expect([aria.writes(), await pubhouse.json("releases")]).toEqual([[], []]);
});

test("in a staged release, other mappings are unharmed, verify finds drift, and rollback removes only ours", async () => {
  const old = { image: WINDOWS, constraints: [HARD], script: "key: ((sensitive:old))" };
  const { aria, pubhouse } = await environment([region("a", { old }), region("b"), region("c")], {
    pageSize: 1,
  });
  const before = aria.state();
  const files = mappingFiles("any/IMAGE_MAPPINGS", [mapping("new", BLANK)]);
  await pubhouse.push(writeTree({ ...files, "docs/FILES/a.txt": "a" }));
  expect(aria.state()["vc / a"]).toEqual({
    ...before["vc / a"],
    mappings: { ...before["vc / a"]?.mappings, new: expect.anything() },
  });
  await pubhouse.json("verify");

  aria.setMapping("vc / c", "new", { image: DEBIAN });
  const drift = await pubhouse.run("verify");
  expect([drift.code, drift.stdout]).toEqual([1, expect.stringMatching(/vc \/ c.*new.*differs in image/)]);
  const { left } = await pubhouse.json("rollback");
  expect(left).toMatchObject([{ destination: "vc / c", name: "new" }]);
  expect({ ...aria.state(), "vc / c": null }).toEqual(before);
  expect(imagesOf(aria, "new")).toEqual({ "vc / c": DEBIAN });
});

test("all bad input is listed together, with no write", async () => {
  const { aria, pubhouse } = await environment([
    { name: "a", images: [BLANK, BLANK, DEBIAN] },
    { name: "b", images: [BLANK] },
  ]);
  const twice = { name: "vc / a", image: DEBIAN };
  const { code, stderr } = await pubhouse.run(
    "mappings",
    "push",
    project(
      mapping("Ambiguous", BLANK),
      mapping("Missing", DEBIAN),
      mapping("Missing", DEBIAN),
      mapping("Twice", DEBIAN, { regions: [twice, twice] }),
      { name: "Malformed", default: { image: BLANK, constraints: [":hard"] } },
      mapping("Wildcard", "lib / *"),
    ),
  );
  expect([code, aria.writes()]).toEqual([3, []]);
  for (const pattern of [
    /0\.json:4.*ambiguous in "vc \/ a"/s,
    /1\.json:4.*missing in "vc \/ b"/s,
    /2\.json.*so does .*1\.json/s,
    /3\.json:\d+/,
    /4\.json:\d+.*constraint/s,
    /"lib \/ \*" is missing in "vc \/ a", "vc \/ b"/,
  ])
    expect(stderr).toMatch(pattern);
});

test("without an Aria, mappings are refused and the rest of the release waits", async () => {
  const files = mappingFiles("any/IMAGE_MAPPINGS", [mapping("M", BLANK)]);
  const pubhouse = new Pubhouse();
  const { code, stderr } = await pubhouse.run("push", writeTree({ ...files, "docs/FILES/a.txt": "a" }));
  expect([code, stderr]).toEqual([3, expect.stringContaining("--aria-url")]);
  expect(await pubhouse.json("repo", "list")).toEqual([]);
});

test("an image is taken from the region's own account, and one with no region only as a last resort", async () => {
  const aria = await startAria({
    accounts: [
      { name: "x", tags: ["env:prod"], regions: [{ name: "dc", externalRegionId: "same", images: IMAGES }] },
      { name: "y", tags: ["env:prod"], regions: [{ name: "dc", externalRegionId: "same", images: IMAGES }] },
      { name: "z", tags: ["env:prod"], regions: [{ name: "dc", externalRegionId: "same", images: [] }] },
      { name: "aws", type: "aws", regions: [{ name: "eu", images: [] }] },
    ],
    imagesWithoutRegion: [BLANK],
  });
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, aria.env);
  const tagged = ["--aria-account-tag", "env:prod"];
  await pubhouse.json("mappings", "push", project(mapping("M", BLANK)), ...tagged);
  const { "aws / eu": untagged, ...profiles } = aria.state();
  expect([untagged, new Set(Object.values(profiles).map((one) => one?.mappings.M.imageId)).size]).toEqual([
    null,
    3,
  ]);
  const { stderr } = await pubhouse.run("mappings", "push", project(mapping("M", DEBIAN)), ...tagged);
  expect(stderr).toContain('is missing in "z / dc".');
});

test("another writer's change between plan and commit survives", async () => {
  const { aria, pubhouse } = await environment([region("a", { M: { image: BLANK } }), region("b")]);
  const pushWhile = (image: string, change: () => void) =>
    push(`mappings:${project(mapping("M", image))}`, {
      ...pubhouse.options,
      plugins: [{ release_planned: change }],
    });
  await pushWhile(DEBIAN, () => {
    for (const place of ["vc / a", "vc / b"]) aria.setMapping(place, "Theirs", { image: WINDOWS });
  });
  expect(imagesOf(aria, "Theirs")).toEqual({ "vc / a": WINDOWS, "vc / b": WINDOWS });

  const clash = pushWhile(BLANK, () => aria.setMapping("vc / b", "M", { image: WINDOWS }));
  await expect(clash).rejects.toThrow(/"M" in vc \/ b has changed since/);
  expect(imagesOf(aria, "M")).toEqual({ "vc / a": DEBIAN, "vc / b": WINDOWS });
});

test("a profile goes with the last release that needs it, in whichever order they are rolled back", async () => {
  const { aria, pubhouse } = await environment([region("a")]);
  const first = await pubhouse.json("mappings", "push", project(mapping("A", BLANK)));
  const second = await pubhouse.json("mappings", "push", project(mapping("B", BLANK)));
  await pubhouse.json("rollback", first.id);
  expect(Object.keys(aria.state()["vc / a"]?.mappings ?? {})).toEqual(["B"]);
  await pubhouse.json("rollback", second.id);
  expect(aria.state()).toEqual({ "vc / a": null });
});
