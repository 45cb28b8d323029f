import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

function withPlugins(files: Record<string, string>, names = Object.keys(files)) {
  const pubhouse = new Pubhouse();
  const config = `plugins:\n${names.map((name) => `  - "${name}"\n`).join("")}`;
  writeTree({ ...files, "pubhouse.yaml": config, "release/d/FILES/a": "a" }, pubhouse.cwd);
  return pubhouse;
}

const says = (hook: string, word = `"${hook}"`) =>
  `export const ${hook} = (args, task) => task.log.info("heard " + ${word});\n`;
const heard = ({ stderr }: { stderr: string }) => stderr.match(/(?<=heard ).*/g);

test("hooks run in the order of a release, and the plugin named last runs first", async () => {
  const hooks = [
    "task_start",
    "release_planned",
    "pulp_repository_pre_publish",
    "pulp_repository_published",
    "task_pulp_flush",
    "release_finished",
    "task_stop",
  ];
  const pubhouse = withPlugins({
    "a.mjs": hooks.map((hook) => says(hook)).join(""),
    "b.mjs": says("task_start", '"b"'),
  });
  expect(heard(await pubhouse.run("push", "release"))).toEqual(["b", ...hooks]);
});

test("an error in release_planned vetoes the push, and task_stop hears that it failed", async () => {
  const veto = 'export function release_planned() { throw new Error("Not on a Friday."); }\n';
  const pubhouse = withPlugins({ "a.mjs": veto + says("task_stop", "args.failed") });
  const outcome = await pubhouse.run("push", "release");
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("Not on a Friday.") });
  expect(heard(outcome)).toEqual(["true"]);
  expect(await pubhouse.json("repo", "list")).toEqual([]);
});

test("a hook that fails after the release has ended is only a warning", async () => {
  const pubhouse = withPlugins({
    "a.cjs": 'module.exports = { task_stop() { throw new Error("No mail."); } };',
  });
  expect(await pubhouse.run("push", "release")).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/WARNING.*No mail/),
  });
});

test.each([
  ["export function task_strat() {}", "Did you mean task_start?"],
  ["export function pulpRepositoryPrePublish() {}", "Did you mean pulp_repository_pre_publish?"],
  ["export function task_start() {}; export const target = {};", "Did you mean targets?"],
  ["export const colour = 1;", "implements nothing"],
  ["export const task_start = 1;", "no function"],
  ["export const targets = {};", "no list"],
  ["export const targets = [{ name: 'a' }];", "incomplete target"],
  ["export const sources = { a() {} };", "incomplete source backend a"],
  ["throw new Error('No token');", "cannot be loaded: No token"],
])("the plugin `%s` is refused with its line in pubhouse.yaml", async (text, message) => {
  const { code, stderr } = await withPlugins({ "a.mjs": text }).run("plan", "release");
  expect(code).toBe(3);
  expect(stderr).toContain("pubhouse.yaml:2: The plugin a.mjs");
  expect(stderr).toContain(message);
});

test.each([
  ["@acme/hooks", { import: "./main.js" }],
  ["@acme/hooks", { ".": { types: "./main.d.ts", node: { import: "./main.js" } } }],
  ["@acme/hooks/mail", { "./mail": { import: "./main.js" } }],
  ["@acme/hooks", "./main.js"],
])("the ES module package %s with the exports %j can be a plugin", async (name, exports) => {
  const files = {
    "node_modules/@acme/hooks/package.json": JSON.stringify({ type: "module", exports }),
    "node_modules/@acme/hooks/main.js": says("task_start"),
  };
  expect(heard(await withPlugins(files, [name]).run("plan", "release"))).toEqual(["task_start"]);
});

test("a plugin's source and target take part in push and rollback", async () => {
  const pubhouse = withPlugins({
    "board.mjs": `import { writeFileSync } from "node:fs";
const write = ({ task }, value) => writeFileSync(task.cwd + "/board", String(value));
export const sources = {
  notice: { argumentNames: [], items: () => [{ type: "cgw", name: "hello", dest: ["board"] }] },
};
export const targets = [{
  name: "board",
  accepts: (item) => item.type === "cgw",
  plan: async (items) => ({
    changes: items.map(({ name }) => (
      { destination: "board", key: name, action: "add", kind: "notice", name, before: null, after: name }
    )),
  }),
  stage: async () => {},
  async commit({ changes }, run) { await run.journal(changes); write(run, changes[0].after); },
  async undo(changes, run) { write(run, changes[0].before); return [{ state: "undone" }]; },
  verify: async () => [],
}];`,
  });
  const board = () => readFileSync(join(pubhouse.cwd, "board"), "utf8");
  const { changes } = await pubhouse.json("push", "release", "notice:");
  expect(changes.at(-1)).toMatchObject({ target: "board", name: "hello" });
  expect(board()).toBe("hello");
  await pubhouse.json("rollback");
  expect(board()).toBe("null");
  expect(await pubhouse.json("repo", "list")).toEqual([]);
});
