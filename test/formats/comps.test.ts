import fc from "fast-check";
import { expect, test } from "vitest";
import { readComps } from "../../src/formats/comps/read.js";
import { renderComps } from "../../src/formats/comps/render.js";
import { COMPS_XML } from "../support/metadata.js";
import { damaged, endsCleanly, noWarning, refusals, warningLog } from "../support/problems.js";

const read = (text: string) => readComps(text, "f", noWarning);
const entries = read(COMPS_XML);
const republished = (id: string) => read(renderComps(entries)).find((entry) => entry.id === id)?.fields;

test("a default group with no packages and a translated name survives", () => {
  expect(republished("empty")).toMatchObject({
    default: true,
    mandatory_package_names: [],
    translated_name: { de: "Völlig leer" },
  });
});

test("what dnf uses and Pulp loses survives", () => {
  expect(republished("tools")).toMatchObject({
    arch: "x86_64",
    biarchonly: true,
    mandatory_package_names: ["anvil"],
    conditional_package_names: [["fuse", "rocket"]],
    package_limits: [
      { name: "rocket", basearchonly: true },
      { name: "magnet", arch: "s390x" },
    ],
  });
});

test("comps matches its golden file, in any order of entries", async () => {
  await expect(renderComps(entries)).toMatchFileSnapshot("../golden/comps.xml");
  expect(renderComps(entries.toReversed())).toBe(renderComps(entries));
});

test("no entries give a document that reads as empty", () => {
  expect(read(renderComps([]))).toEqual([]);
});

test("a repeated group is merged, and nothing is dropped without a warning", () => {
  const group = (name: string) =>
    `<group><id>a</id><packagelist><packagereq>${name}</packagereq></packagelist></group>`;
  const { warn, warnings } = warningLog();
  expect(readComps(`<comps>${group("x\x1b")}\n${group("y")}\n<gruop/></comps>`, "f", warn)).toMatchObject([
    { fields: { mandatory_package_names: ["x", "y"] } },
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/^f:1: Control characters/),
    expect.stringMatching(/^f:2: .*merged/),
    expect.stringMatching(/^f:3: .*Did you mean <group>/),
  ]);
});

test("all problems of a file are reported together", () => {
  const text = `<comps><group>
    <default>maybe</default>
    <display_order>first</display_order>
    <packagelist><packagereq type="manditory">a</packagereq>
    <packagereq type="conditional">b</packagereq></packagelist></group></comps>`;
  const expected = [
    /^f:1: .*no id/,
    /^f:2: "maybe"/,
    /^f:3: .*"first"/,
    /^f:4: .*"mandatory"\?/,
    /^f:5: .*requires/,
  ];
  expect(refusals(() => read(text))).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test("any text gives an InputError, or entries that survive rendering", () => {
  const survives = (text: string) => {
    const found = readComps(text, "f", () => {});
    expect(read(renderComps(found))).toEqual(expect.arrayContaining(found));
  };
  fc.assert(
    fc.property(damaged(COMPS_XML), (text) => endsCleanly(() => survives(text))),
    { numRuns: 500 },
  );
});
