import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { maskSecrets } from "../../src/formats/mappings/secrets.js";
import { Ledger } from "../../src/release/ledger.js";
import { writeTree } from "../support/files.js";
import { BLANK, environment, mappingFiles, project, region } from "../support/mappings.js";

const withSecret = (secret: string) => ({
  name: "M",
  default: { image: BLANK, script: `pw: ((sensitive:${secret}))` },
});

test.each([
  ["a ((sensitive:x)) b ((secret:v1:eA==))", "a ((sensitive:***)) b ((secret:***))"],
  ["((sensitive:two\nlines))", "((sensitive:***))"],
  ["((sensitive:ends in a bracket))) b", "((sensitive:***)) b"],
  ["((Sensitive:never closed", "((sensitive:***))"],
])("%j is masked", (script, masked) => expect(maskSecrets(script)).toBe(masked));

test("a secret reaches Aria and nothing else; pushing it again changes nothing, and a new one does", async () => {
  const { aria, pubhouse } = await environment([region("a"), region("b")]);
  const outputs = [await pubhouse.run("mappings", "push", project(withSecret("hunter2")), "-ddd")];
  expect(aria.writes().map(({ body }) => body.includes("((sensitive:hunter2))"))).toEqual([true, true]);
  const first = aria.state();
  expect(
    (await pubhouse.json("mappings", "push", project(withSecret("hunter2")), "--dry-run")).changes,
  ).toEqual([]);

  outputs.push(await pubhouse.run("mappings", "push", project(withSecret("hunter3")), "--json"));
  expect(aria.state()).not.toEqual(first);
  for (const command of ["verify", "show", "rollback"]) outputs.push(await pubhouse.run(command, "--json"));
  expect(aria.state()).toEqual(first);
  expect(outputs.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0]);
  expect(JSON.stringify(outputs)).not.toMatch(/hunter|secret:v1/);

  const home = await Home.open(pubhouse.home, "read", pubhouse.env);
  const ledger = new Ledger(home);
  const unpacked = [];
  for (const { id } of await ledger.list()) {
    unpacked.push(JSON.stringify(await ledger.plan(id)));
    for (const name of await ledger.fileNames(id)) unpacked.push(String(await ledger.file(id, name)));
  }
  await home.close();
  const files = readdirSync(pubhouse.home).filter((name) => name.startsWith("pubhouse.db"));
  const stored = [
    ...unpacked,
    ...files.map((name) => readFileSync(join(pubhouse.home, name), "latin1")),
  ].join();
  expect(stored).toContain("((sensitive:***))");
  expect(stored).not.toContain("hunter");
});

test("a resume reads the secret from its file, and waits for a file that is gone", async () => {
  const { aria, pubhouse } = await environment([region("a")]);
  const source = project(withSecret("hunter2"));
  await pubhouse.json("mappings", "push", source, "--skip", "commit");
  rmSync(join(source, "image-mappings"), { recursive: true });
  const refused = await pubhouse.run("resume");
  expect([refused.code, refused.stderr]).toEqual([3, expect.stringContaining("put it back")]);
  writeTree(mappingFiles("image-mappings", [withSecret("hunter2")]), source);
  expect((await pubhouse.json("resume")).state).toBe("published");
  expect(aria.writes()).toMatchObject([{ body: expect.stringContaining("hunter2") }]);
});

test("pushing an encrypted secret warns that it is of use to only one Aria", async () => {
  const { pubhouse } = await environment([region("a")]);
  const source = project({ name: "M", default: { image: BLANK, script: "((secret:v1:eA==))" } });
  const { warnings } = await pubhouse.json("mappings", "push", source, "--dry-run");
  expect(warnings).toMatchObject([{ message: expect.stringContaining("encrypted secret") }]);
});
