import { expect, test } from "vitest";
import { advisory, packages } from "../support/staging.js";
import { published } from "./published.js";

const erratum = (fields = {}, names = ["anvil"], dest = "el9") => ({
  [`${dest}/ERRATA/a.json`]: advisory("A-1", names, fields),
});
const versionOf = (updateinfo = "") => /<update [^>]*version="(.*?)"/.exec(updateinfo)?.[1];

test("a revision raises the version in every repository that holds it, and rollback restores them", async () => {
  const { pubhouse, push, index } = await published();
  const both = () => Promise.all(["el9", "el8"].map((id) => index("updateinfo", id)));
  await push({ ...packages("el9", "anvil"), ...erratum() });
  await push({ ...packages("el8", "rocket"), ...erratum({}, ["rocket"], "el8") });
  const before = await both();
  expect(before.map(versionOf)).toEqual(["1", "1"]);

  const { id } = await push(erratum({ title: "Better" }));
  const after = await both();
  expect(after.map(versionOf)).toEqual(["2", "2"]);
  expect(after[1]).toMatch(/Better.*rocket-1.0/s);
  expect((await push(erratum({ title: "Better" }))).changes).toEqual([]);
  await pubhouse.json("rollback", id);
  expect(await both()).toEqual(before);
});

test.each([
  ["1", "7", "7"],
  ["7", "1", "8"],
  ["1.5", "1.5", "2"],
])("a revision of version %s that states %s is published as %s", async (first, stated, expected) => {
  const { push, index } = await published();
  await push({ ...packages("el9", "anvil"), ...erratum({ version: first }) });
  await push(erratum({ version: stated, title: "Better" }));
  expect(versionOf(await index("updateinfo"))).toBe(expected);
});

test("an advisory older than the published one changes nothing, and gets a warning", async () => {
  const { push } = await published();
  await push({ ...packages("el9", "anvil"), ...erratum() });
  expect(await push(erratum({ updated: "2025-12-31", version: "9" }))).toMatchObject({
    changes: [],
    warnings: [{ message: expect.stringContaining("was updated later") }],
  });
});

test("an advisory lists only the repository's packages, and appears with the first of them", async () => {
  const { pubhouse, push, index } = await published();
  const listed = async () =>
    (await index("updateinfo"))?.match(/(?<=<package [^>]*name=")\w+|A-1(?=<\/id)/g) ?? [];
  const { warnings } = await push(erratum({}, ["anvil", "rocket"]));
  expect(warnings[0].message).toContain("left out of updateinfo");
  expect(await listed()).toEqual([]);
  await push(packages("el9", "anvil"));
  expect(await listed()).toEqual(["A-1", "anvil"]);
  await push(packages("el9", "rocket"));
  expect(await listed()).toEqual(["A-1", "anvil", "rocket"]);
  await pubhouse.json("rollback");
  expect(await listed()).toEqual(["A-1", "anvil"]);
});

test("two texts of one advisory with the same date and version are refused", async () => {
  const { refusal } = await published();
  expect(await refusal({ ...erratum(), ...erratum({ title: "Other" }, ["anvil"], "el8") })).toContain(
    "Make them agree",
  );
});

test("odd but harmless advisories are all published", async () => {
  const { push, index } = await published();
  const oddities = [
    { updated: 1600000000, reboot_suggested: false },
    { updated: "2020-09-13", description: "red\x1balert" },
    {
      updated: "2020-09-13 12:26:40 UTC",
      references: [{ href: "https://acme.example", id: 7, title: null }],
    },
    {
      updated: "",
      pkglist: [{ packages: [{ name: "anvil", version: "1.0", release: "1", arch: "noarch" }] }],
    },
  ];
  const list = oddities.map((fields, n) => advisory(`A-${n}`, ["anvil"], fields));
  const { warnings } = await push({ ...packages("el9", "anvil"), "el9/ERRATA/all.json": `[${list}]` });
  expect(warnings).toHaveLength(1);
  const updateinfo = (await index("updateinfo")) ?? "";
  expect(updateinfo.match(/<package [^>]*epoch="0"/g)).toHaveLength(4);
  expect(updateinfo.match(/2020-09-13 12:26:40 UTC/g)).toHaveLength(2);
  expect(updateinfo).toMatch(/redalert.*id="7"/s);
  expect(updateinfo).not.toContain("reboot_suggested");
});
