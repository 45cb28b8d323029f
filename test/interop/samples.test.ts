import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { sample } from "./support/samples.js";
import { serveProcess } from "./support/server.js";

interface Fate {
  /** The kinds of change that the push makes, besides new repositories. */
  pushes?: string[];
  /** Why something is refused or left out. */
  says?: RegExp;
  code?: number;
}

const STAGED: Record<string, Fate> = {
  dupe_meta: { code: 3, says: /"dest1\/ISOS\/test.txt" is listed twice/ },
  simple_ami: { says: /fake-image.raw is not pushed: no target takes items of type ami/ },
  // Its file holds only comments.
  simple_cgw: { says: /^(?!.*not pushed)/s },
  simple_cloud: { says: /something1.raw.xz is not pushed: no target takes items of type vhd/ },
  simple_comps: { pushes: ["category", "environment", "group", "langpack list"] },
  simple_directories: { says: /dest1 is not pushed: no target takes items of type directory/ },
  simple_errata: { pushes: ["advisory"], says: /dest1 has none of the packages of RHBA-2020:0518/ },
  simple_files: { pushes: ["file"] },
  simple_modulemd: { pushes: ["module", "module default"] },
  simple_productid: { pushes: ["metadata file"] },
  simple_rpm: { pushes: ["package"], says: /not-an-rpm.txt: Does not end in .rpm/ },
  unsupported: { says: /dimg1: Is DOCKER content, which is not supported/ },
};

test("every sample staging directory has a stated fate", () => {
  expect(readdirSync(sample("staged")).sort()).toEqual(Object.keys(STAGED));
});

test.each(Object.entries(STAGED))(
  "staged/%s meets its fate",
  async (name, { pushes = [], says, code = 0 }) => {
    const pushed = await new Pubhouse().run("push", sample("staged", name), "--allow-unsigned", "--json");
    expect(pushed.code, pushed.stderr).toBe(code);
    if (says) expect(pushed.stderr).toMatch(says);
    const changes: { kind: string }[] = JSON.parse(pushed.stdout).changes ?? [];
    const kinds = new Set(changes.map(({ kind }) => kind).filter((kind) => !kind.endsWith("repository")));
    expect([...kinds].sort()).toEqual(pushes);
  },
);

test("every sample RPM is pushed, and served as it came", async () => {
  const paths = readdirSync(sample(), { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(".rpm"),
  );
  expect(paths.length).toBeGreaterThan(100);
  // The format samples hold one NEVRA many times over, under other file names too.
  const destOf = (path: string, index: number) => (path.startsWith("zoo") ? "zoos" : `alone${index}`);
  const staged = paths.map((path, index) => ({ path, dest: destOf(path, index), name: basename(path) }));
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  await pubhouse.push(
    writeTree(
      Object.fromEntries(
        staged.map(({ path, dest, name }) => [`${dest}/RPMS/${name}`, readFileSync(sample(path))]),
      ),
    ),
  );

  const served = new Map<string, string | undefined>();
  for (const { path, dest } of staged) {
    if (!served.has(dest)) served.set(dest, (await readYum(server, dest))?.indexes.primary);
    expect(served.get(dest), path).toContain(`pkgid="YES">${sha256(readFileSync(sample(path)))}<`);
  }
});
