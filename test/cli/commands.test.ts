import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, MODULES_YAML } from "../support/metadata.js";
import { Pubhouse } from "../support/pubhouse.js";
import { advisory, packages } from "../support/staging.js";

const release = () => writeTree({ ...packages("el9", "anvil"), "docs/FILES/guide.txt": "Read me." });

/** Every command in an order that works, with a piece of its text and of its JSON. */
const tour = (source: string): [string[], string | RegExp, object][] => [
  [["ls", source], /el9 +rpm +anvil-1.0-1.noarch.rpm +unsigned/, [{ type: "file" }, { type: "rpm" }]],
  [["plan", source, "--allow-unsigned"], "Plan: 4 to add.", { id: null, state: "planned" }],
  [["push", source, "--allow-unsigned", "--skip", "commit"], "pubhouse resume", { state: "planned" }],
  [["resume"], "Published release", { state: "published", changes: { length: 4 } }],
  [["releases"], /published .* 4 /, [{ id: expect.any(String), state: "published" }]],
  [["show"], /Result: 4 added.*Commit: finished/s, { state: "published", files: ["pushitems.jsonl"] }],
  [["verify"], "is whole", { differences: [] }],
  [["repo", "list"], "/pulp/repos/el9/", [{ id: "docs" }, { id: "el9", counts: { rpm: 1 } }]],
  [["repo", "show", "docs"], /guide.txt +8 B/, { units: [{ name: "guide.txt", size: 8 }] }],
  [["export", "site"], "Exported 2 repositories", { repositories: ["docs", "el9"] }],
  [["check"], "The home is sound", { faults: [] }],
  [["rollback"], "4 removed", { state: "rolled-back", changes: { length: 4 } }],
  [["gc", "--grace-period", "0", "--retention", "0"], "1 release can no longer", { expiredReleases: 1 }],
];

test("every command answers in words on stdout, and logs on stderr", async () => {
  const pubhouse = new Pubhouse();
  for (const [argv, text] of tour(release())) {
    const { code, stdout } = await pubhouse.run(...argv);
    expect(code, argv[0]).toBe(0);
    expect(stdout).toMatch(text);
    if (argv[0] !== "show") expect(stdout).not.toContain("[INFO");
  }
});

test("with --json, every command prints exactly one JSON value", async () => {
  const pubhouse = new Pubhouse();
  for (const [argv, , value] of tour(release())) expect(await pubhouse.json(...argv)).toMatchObject(value);
});

test.each([
  [[], 2, "usage", "Name a command."],
  [["repo"], 2, "usage", "Name a command."],
  [["psuh"], 2, "usage", "Did you mean push?"],
  [["push"], 2, "usage", "Name at least one"],
  [["push", "--force"], 2, "usage", "unknown option"],
  [["serve", "--port", "http"], 2, "usage", "0 to 65535"],
  [["gc", "--retention", "7"], 2, "usage", "a number and a unit"],
  [["export", ""], 2, "usage", "Name the directory"],
  [["push", ".", "--trusted-key", ""], 2, "usage", "Name a key file"],
  [["releases", "--home", ""], 2, "usage", "Name a path"],
  [["plan", "absent"], 3, "invalid-input", "absent"],
  [["ls", "absent"], 3, "invalid-input", "absent"],
  [["show"], 1, "not-found", "no release yet"],
  [["verify"], 1, "not-found", "release"],
  [["rollback", "nope"], 1, "not-found", "nope"],
  [["resume"], 1, "not-found", "No release is waiting"],
  [["repo", "show", "el9"], 1, "not-found", "no repository el9"],
])("`pubhouse %j` exits with %i, in words or as one JSON value", async (argv, exit, code, text) => {
  const pubhouse = new Pubhouse();
  const plain = await pubhouse.run(...argv);
  expect(plain).toMatchObject({ code: exit, stdout: "" });
  expect(plain.stderr).toContain(text === "Name a command." ? "Usage:" : text);
  const json = await pubhouse.run(...argv, "--json");
  expect(json.code).toBe(exit);
  const error = { code, message: expect.stringContaining(text) };
  expect(JSON.parse(json.stdout)).toMatchObject({ id: null, state: null, changes: [], error });
});

test("commands that only read do not create the home", async () => {
  const pubhouse = new Pubhouse();
  const source = release();
  await pubhouse.json("plan", source, "--allow-unsigned");
  await pubhouse.json("ls", source);
  for (const argv of [["releases"], ["repo", "list"], ["check"], ["gc"]]) await pubhouse.json(...argv);
  expect(existsSync(pubhouse.home)).toBe(false);
});

test("plan lists what push then does, and changes nothing", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  await pubhouse.push(release());
  const before = await snapshot(server, "el9", "docs");
  const source = writeTree(packages("el9", "rocket"));
  const { changes } = await pubhouse.json("plan", source, "--allow-unsigned");
  expect(changes).toMatchObject([{ target: "repositories", destination: "el9", action: "add" }]);
  expect(await snapshot(server, "el9", "docs")).toEqual(before);
  expect(await pubhouse.json("releases")).toHaveLength(1);
  expect((await pubhouse.push(source)).changes).toEqual(changes);
});

test("a push prints its diff by destination, where the content is, and how to undo it", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ "docs/FILES/guide.txt": "Old." }));
  const { stdout } = await pubhouse.run("push", release(), "--allow-unsigned");
  const [{ id }] = await pubhouse.json("releases");
  expect(stdout).toBe(`docs
  ~ file            guide.txt

el9
  + yum repository  el9 (new)
  + package         anvil-1.0-1.noarch.rpm

Plan: 2 to add, 1 to update.

Published release ${id}: 2 added, 1 updated.
With \`pubhouse serve\` running, it is at:
  http://127.0.0.1:8080/pulp/isos/docs/
  http://127.0.0.1:8080/pulp/repos/el9/
To undo it: pubhouse rollback ${id}
`);
});

test("a long plan is summarised, unless --all is given", async () => {
  const source = writeTree(packages("el9", ...Array.from({ length: 20 }, (_, n) => `p${n}`)));
  const plan = async (...flags: string[]) =>
    (await new Pubhouse().run("plan", source, "--allow-unsigned", ...flags)).stdout;
  expect(await plan()).toContain("… and 15 more (--all lists them)");
  expect((await plan("--all")).match(/\.rpm/g)).toHaveLength(20);
});

test("an item that no target takes is named, and counted in the last lines", async () => {
  const source = writeTree({ "docs/FILES/a": "a", "docs/RAW/notes.txt": "" });
  const { stdout, stderr } = await new Pubhouse().run("push", source);
  expect(stderr).toContain("docs is not pushed: no target takes items of type directory");
  expect(stdout).toMatch(/Published .* 1 item NOT pushed/);
});

test("sources come as operands or with --source, which is not split on commas", async () => {
  const root = writeTree({ "a/d/FILES/a": "", "b,c/d/FILES/b": "", "e/d/FILES/e": "" });
  const flags = ["--source", join(root, "b,c"), "--source", `staged:${join(root, "e")}`];
  const items = await new Pubhouse().json("ls", join(root, "a"), ...flags);
  expect(items).toMatchObject([{ name: "a" }, { name: "b" }, { name: "e" }]);
});

test("repo list fits 80 columns, however many kinds of content a repository holds", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(
    writeTree({
      ...packages("el9", "anvil"),
      "el9/COMPS/comps.xml": COMPS_XML,
      "el9/MODULEMD/modules.yaml": MODULES_YAML,
      "el9/ERRATA/a.json": advisory("A-1", ["anvil"]),
      "el9/FILES/a": "a",
    }),
  );
  const { stdout } = await pubhouse.run("repo", "list");
  expect(stdout).toMatch(/^el9 +1 +1 +1 +10 +\/pulp\/\w+\/el9\/\n +\/pulp\/\w+\/el9\/$/m);
  expect(stdout).not.toMatch(/.{80}/);
  expect((await pubhouse.run("repo", "show", "el8")).stderr).toContain("Did you mean el9?");
});
