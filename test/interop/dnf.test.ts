import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";
import { Dnf, repoFile } from "./support/dnf.js";
import { lines, run } from "./support/programs.js";
import { serveProcess } from "./support/server.js";
import { stagedSample, stagedZoos } from "./support/zoo.js";

async function machineWithZoos() {
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  await pubhouse.push(writeTree(stagedZoos()));
  return Dnf.of(server, "zoo", "zoo-modular");
}

test("dnf installs a package with its dependencies, and lists the advisory that names it", async () => {
  const dnf = await machineWithZoos();
  await dnf.run("install", "penguin");
  expect(await dnf.installed()).toEqual(["bear", "dolphin", "lion", "penguin", "tiger", "wolf"]);
  expect(await dnf.run("updateinfo", "list", "--installed")).toMatch(/RHEA-2012:0057 .* bear-4\.1-1\.noarch/);
});

test("dnf installs a group", async () => {
  const dnf = await machineWithZoos();
  await dnf.run("group", "install", "birds");
  // The group's duck is modular, and its default stream is for another platform.
  expect(await dnf.installed()).toEqual(expect.arrayContaining(["cockateel", "penguin", "stork"]));
});

test("dnf enables a module stream, and only then offers its packages", async () => {
  const dnf = await machineWithZoos();
  expect(await dnf.run("repoquery", "nodejs")).not.toContain("10.11.0");
  await dnf.run("module", "enable", "nodejs:10");
  expect(lines(await dnf.run("repoquery", "nodejs"))).toEqual([
    "nodejs-1:10.11.0-1.module_2200+adbac02b.x86_64",
  ]);
});

test("after a rollback dnf sees exactly what it saw before, with no restart of the server", async () => {
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  await pubhouse.push(
    writeTree({
      ...stagedSample("zoo", /^(bear|duck|modules)/),
      ...packages("zoo", "keeper"),
      "zoo/ERRATA/keeper.json": advisory("KEEPER-1", ["keeper"]),
      ...stagedSample("zoo-modular", /^dwm/),
      "zoo/COMPS/comps.xml": "<comps><group><id>birds</id><name>Early birds</name></group></comps>",
    }),
  );
  const dnf = await Dnf.of(server, "zoo", "zoo-modular");
  // dnf lists the advisories of installed packages only.
  await dnf.run("install", "bear", "keeper");
  const before = await dnf.view();

  await pubhouse.push(writeTree(stagedZoos()));
  const after = await dnf.view();
  for (const list of ["packages", "advisories", "groups", "modules"] as const) {
    expect(before[list], list).not.toEqual([]);
    expect(after[list].length, list).toBeGreaterThan(before[list].length);
  }

  await pubhouse.json("rollback");
  expect(await dnf.view()).toEqual(before);
});

test("an export works as a file: baseurl", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree(stagedZoos()));
  const exported = join(tempDir(), "site");
  await pubhouse.json("export", exported);

  const baseurl = pathToFileURL(join(exported, "pulp/repos/zoo")).href;
  const dnf = new Dnf(repoFile("zoo", { baseurl, gpgcheck: 0 }));
  await dnf.run("install", "lion");
  expect(await dnf.installed()).toEqual(["lion", "wolf"]);
});

test("dnf and gzip read indexes that are joined from many segments, some of them reused", async () => {
  const names = Array.from({ length: 900 }, (_, index) => `part${index}`);
  const staged = names.map((name) => [
    `big/RPMS/${fileOf(name)}`,
    buildRpm({ name, files: { [`/usr/share/${name}/data`]: name } }),
  ]);
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  await pubhouse.push(writeTree(Object.fromEntries(staged)));
  await pubhouse.push(writeTree(packages("big", "part450a")));

  const dnf = await Dnf.of(server, "big");
  expect(lines(await dnf.run("repoquery", "--queryformat=%{name}\n"))).toEqual([...names, "part450a"].sort());
  expect(lines(await dnf.run("repoquery", "--list"))).toEqual(
    expect.arrayContaining(names.map((name) => `/usr/share/${name}/data`)),
  );

  const base = `${server}/pulp/repos/big/`;
  const repomd = await (await fetch(`${base}repodata/repomd.xml`)).text();
  const downloads = tempDir();
  for (const [, path, type] of repomd.matchAll(/href="([^"]*(primary|filelists|other)\.xml\.gz)"/g)) {
    const bytes = Buffer.from(await (await fetch(base + path)).arrayBuffer());
    // Each segment ends in a sync flush, which is an empty stored block.
    expect(bytes.toString("latin1").split("\0\0\xff\xff").length, type).toBeGreaterThan(5);
    writeTree({ [`${type}.gz`]: bytes }, downloads);
  }
  expect(readdirSync(downloads)).toHaveLength(3);
  await run(["gzip", "--test", ...readdirSync(downloads)], { cwd: downloads });
});
