import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";

const CONFIG = "# Ours\npublicUrl: https://dl.example.com/\n";

function configured(config: string | Buffer) {
  const pubhouse = new Pubhouse();
  writeTree({ "pubhouse.yaml": config, "release/docs/FILES/a": "a" }, pubhouse.cwd);
  return pubhouse;
}

const planned = async (pubhouse: Pubhouse, ...flags: string[]) =>
  (await pubhouse.json("plan", "release", ...flags)).locations[0].url;

test.each([
  ["a byte-order mark", `\ufeff${CONFIG}`],
  ["UTF-16", Buffer.from(`\ufeff${CONFIG}`, "utf16le")],
  ["Windows line ends", CONFIG.replaceAll("\n", "\r\n")],
])("pubhouse.yaml may be saved with %s", async (_name, config) => {
  expect(await planned(configured(config))).toBe("https://dl.example.com/pulp/isos/docs/");
});

test.each(["", "# Nothing yet\n", "---\n", "plugins:\nsignKey:\n"])("%j sets nothing", async (config) => {
  expect(await planned(configured(config))).toBe("/pulp/isos/docs/");
});

test("every mistake in pubhouse.yaml is given with its line", async () => {
  const { code, stderr } = await configured("retention: 30\nsignkye: a\npublicUrl: ftp://a\n").run(
    "releases",
  );
  expect(code).toBe(3);
  expect(stderr).toMatch(/pubhouse.yaml:1: .*a number and a unit/);
  expect(stderr).toMatch(/pubhouse.yaml:2: .*signKey/);
  expect(stderr).toMatch(/pubhouse.yaml:3: .*http or https/);
});

test("--config beats PUBHOUSE_CONFIG, which beats the working directory, and must exist", async () => {
  const pubhouse = configured(CONFIG);
  writeTree({ a: "publicUrl: https://a.example", b: "publicUrl: https://b.example" }, pubhouse.cwd);
  pubhouse.env.PUBHOUSE_CONFIG = "a";
  expect(await planned(pubhouse)).toContain("a.example");
  expect(await planned(pubhouse, "--config", "b")).toContain("b.example");
  expect((await pubhouse.run("releases", "--config", "c")).code).toBe(3);
});

test("~ is the user's home directory, also where no shell expands it", async () => {
  const { privateKey, publicKey } = await generateKey();
  const pubhouse = configured("signKey: ~/secret.asc\nplugins: [~/p.mjs]\n");
  const files = { "secret.asc": privateKey, "a.asc": publicKey, "p.mjs": "export function task_start() {}" };
  pubhouse.env.HOME = writeTree(files);
  pubhouse.env.PUBHOUSE_HOME = "~/state";
  await pubhouse.push("release", "--trusted-key=~/a.asc,~/a.asc");
  expect(await pubhouse.json("repo", "list")).toMatchObject([{ trees: [{ signed: true }] }]);
  expect(existsSync(join(pubhouse.env.HOME, "state", "pubhouse.db"))).toBe(true);
});
