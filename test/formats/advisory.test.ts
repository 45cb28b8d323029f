import fc from "fast-check";
import { expect, test } from "vitest";
import type { Advisory } from "../../src/formats/advisory/advisory.js";
import { readAdvisories } from "../../src/formats/advisory/read.js";
import {
  narrowAdvisory,
  renderUpdate,
  UPDATEINFO_HEAD,
  UPDATEINFO_TAIL,
} from "../../src/formats/advisory/updateinfo.js";
import { ADVISORY_YAML } from "../support/metadata.js";
import { damaged, endsCleanly, noWarning, refusals, warningLog } from "../support/problems.js";

const read = (text: string) => readAdvisories(text, "f", noWarning);
const one = (text: string) => read(text)[0] as Advisory;
const updateinfo = (...updates: string[]) => UPDATEINFO_HEAD + updates.join("") + UPDATEINFO_TAIL;
const update = (name: string, date = "2024-05-13", inside = "") =>
  `<update><id>A</id><updated date="${date}"/><pkglist><collection>
  <package name="${name}" version="1" release="1" arch="noarch">${inside}</package>
  </collection></pkglist></update>\n`;
const packageNames = (advisory?: Advisory) =>
  advisory?.pkglist.map(({ packages }) => packages.map(({ name }) => name));
const everything = { package: () => true, module: () => true };
const sample = one(ADVISORY_YAML);

test("trap 5: only the id is required", () => {
  expect(one("id: A")).toMatchObject({
    type: "bugfix",
    status: "final",
    version: "1",
    release: "0",
    pushcount: "1",
    title: "",
    issued: "",
    pkglist: [],
  });
  expect(one("<update><id>A</id></update>")).toStrictEqual(one('{"id": "A"}'));
});

test("an advisory is plain JSON that reads back as itself, alone or in a list", () => {
  expect(read(JSON.stringify([sample, { id: "B" }]))).toStrictEqual([
    JSON.parse(JSON.stringify(sample)),
    one("id: B"),
  ]);
});

test.each([
  ["1600000000", "2020-09-13 12:26:40 UTC"],
  ["2020-09-13", "2020-09-13 00:00:00 UTC"],
  ["2020-09-13 12:26:40 UTC", "2020-09-13 12:26:40 UTC"],
  ["", ""],
])("the date %j is accepted in YAML and XML", (written, stored) => {
  expect([one(`id: A\nupdated: ${written}`).updated, one(update("a", written)).updated]).toEqual([
    stored,
    stored,
  ]);
});

test.each([
  "- {id: A, description: a\x1bb}\n- {id: B}",
  '- {id: A, description: "a\\eb"}\n- {id: B}',
  '[{"id": "A", "description": "a\\u001bb"}, {"id": "B"}]',
  "<updates><update><id>A</id><description>a\x1bb</description></update><update><id>B</id></update></updates>",
  "<updates><update><id>A</id><description>a&#27;b</description></update><update><id>B</id></update></updates>",
])("two advisories, one with 0x1B, both import with a warning: %j", (text) => {
  const { warn, warnings } = warningLog();
  expect(readAdvisories(text, "f", warn)).toMatchObject([{ id: "A", description: "ab" }, { id: "B" }]);
  expect(warnings).toEqual([expect.stringMatching(/^f:1: .*"description" of advisory A/)]);
});

test("a false reboot_suggested writes no element and stays false", () => {
  const xml = renderUpdate(one("id: A\nreboot_suggested: false"));
  expect(xml).not.toContain("suggested");
  expect(one(xml).reboot_suggested).toBe(false);
});

test.each([
  ["<reboot_suggested/>", true],
  ["<reboot_suggested>1</reboot_suggested>", true],
  ["<reboot_suggested>False</reboot_suggested>", false],
])("%s is %s", (element, flag) => {
  expect(one(update("a", "", element)).pkglist[0]?.packages[0]?.reboot_suggested).toBe(flag);
});

test("a package with no epoch has epoch 0 and stays in the published advisory", () => {
  const narrowed = narrowAdvisory(sample, "repo", { ...everything, package: ({ epoch }) => epoch === "0" });
  expect(packageNames(narrowed)).toEqual([["anvil"]]);
});

test("an integer reference id, a null title and a nameless collection are accepted", () => {
  expect(sample).toMatchObject({
    references: [{ id: "7", title: null }],
    pkglist: [{ name: "" }, { module: { stream: "1.10" } }],
  });
});

test("types are translated, and only updateinfo may have its own", () => {
  expect(
    ["RHBA", "rhsa", "Enhancement", "newpackage"].map((type) => one(`{id: A, type: ${type}}`).type),
  ).toEqual(["bugfix", "security", "enhancement", "newpackage"]);
  expect(one('<update type="yast"><id>A</id></update>').type).toBe("yast");
});

test("pulp_user_metadata wins over the top level", () => {
  const text =
    "{id: A, container_list: [a: {}], pulp_user_metadata: {content_types: [rpm], container_list: [b: {}]}}";
  expect(one(text)).toMatchObject({ content_types: ["rpm"], container_list: [{ b: {} }] });
});

test("a misspelt key gets a warning, and a foreign one none", () => {
  const { warn, warnings } = warningLog();
  readAdvisories("id: A\ncdn_repo: [a]\nreferences:\n  - titel: b", "f", warn);
  expect(warnings).toEqual([
    'f:4: "references[0].titel" of advisory A is not a known key, and is ignored. Did you mean "title"?',
  ]);
});

test("all problems of a file are reported together", () => {
  const text = "- id: A\n  type: securty\n  issued: 01/02/2024\n- updated: 2023-02-29\n  pkglist: none\n";
  expect(refusals(() => read(text))).toEqual([
    'f:2: "type" cannot be "securty". Did you mean "security"?',
    expect.stringMatching(/^f:3: "issued" is "01\/02\/2024", which is ambiguous/),
    'f:4: "id" is missing. Add it, as text.',
    expect.stringMatching(/^f:4: .*not a date that exists/),
    'f:5: "pkglist" cannot be "none". Make it a list.',
  ]);
  expect(refusals(() => read(updateinfo(update("a", "soon"), update(""))))).toEqual([
    expect.stringMatching(/^f:3: "updated" is "soon"/),
    expect.stringMatching(/^f:7: "pkglist\[0\].packages\[0\].name" cannot be empty/),
  ]);
  expect(refusals(() => read("\n"))[0]).toMatch(/Is empty/);
});

test("entries with one id and date merge their packages in any order", () => {
  const results = ["abc", "cab", "bca", "cbaa"].map((order) =>
    read(updateinfo(...[...order].map((name) => update(name)))),
  );
  expect(results[0]?.map(packageNames)).toEqual([[["a", "b", "c"]]]);
  for (const result of results) expect(result).toEqual(results[0]);
});

test("of two editions the newer is kept, with a warning", () => {
  const { warn, warnings } = warningLog();
  const text = updateinfo(update("undated", ""), update("new", "2024-06-01"), update("old"));
  expect(readAdvisories(text, "f", warn).map(packageNames)).toEqual([[["new"]]]);
  expect(warnings).toHaveLength(2);
});

test("a repository publishes only what it holds, in collections named after it", () => {
  const names = (holds: object) =>
    narrowAdvisory(sample, "repo", { ...everything, ...holds })?.pkglist.map(({ name }) => name);
  expect(names({})).toEqual(["repo_0_default", "repo_1_rocket"]);
  expect(names({ module: () => false })).toEqual(["repo_0_default"]);
  expect(names({ package: () => false })).toBeUndefined();
});

test("without a sha256, the longest sum is published", () => {
  const sums = '<sum type="md5">aa</sum><sum type="sha512">aabbcc</sum><sum type="sha">aabb</sum>';
  expect(renderUpdate(one(update("a", "", sums))).match(/<sum.*/g)).toEqual([
    '<sum type="sha512">aabbcc</sum>',
  ]);
});

test("updateinfo matches its golden file", async () => {
  await expect(updateinfo(renderUpdate(sample))).toMatchFileSnapshot("../golden/updateinfo.xml");
});

test("any text in an advisory survives updateinfo", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string({ unit: fc.constantFrom(..."a<&\"'\n\r\t]>") }),
  );
  fc.assert(
    fc.property(text, (any) => {
      const source = { id: "A", from: any, release: any, description: any, references: [{ title: any }] };
      const advisories = readAdvisories(JSON.stringify(source), "f", () => {});
      expect(read(updateinfo(...advisories.map(renderUpdate)))).toEqual(advisories);
    }),
  );
});

test("any text gives advisories or an InputError", () => {
  const texts = fc.oneof(damaged(ADVISORY_YAML), damaged(updateinfo(renderUpdate(sample))));
  fc.assert(fc.property(texts, (text) => endsCleanly(() => readAdvisories(text, "f", () => {}))));
});
