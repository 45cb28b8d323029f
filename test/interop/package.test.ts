import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { readYum } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { buildImage, seed } from "../support/images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startRegistry } from "../support/registry.js";
import { packages } from "../support/staging.js";
import { freshClone } from "./support/fresh-clone.js";
import { run } from "./support/programs.js";
import { serveProcess } from "./support/server.js";

const INSTALL = ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund"] as const;

let packed: Promise<Buffer> | undefined;

/** Packing installs the tools and builds, so it is done once. */
async function tarball() {
  packed ??= freshClone().then(async (cwd) => {
    await run(["npm", "pack", "--prefer-offline"], { cwd });
    return readFileSync(join(cwd, readdirSync(cwd).find((name) => name.endsWith(".tgz")) as string));
  });
  return join(writeTree({ "pubhouse.tgz": await packed }), "pubhouse.tgz");
}

async function gitUrl() {
  return `git+${pathToFileURL(await freshClone())}`;
}

async function expectCommandWorks(bin: string) {
  // Enough packages that worker threads read them, whose script must be found in the installed package.
  const names = Array.from({ length: 400 }, (_, index) => `part${index}`);
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse, [bin]);
  await run([bin, "push", writeTree(packages("app", ...names)), "--allow-unsigned"], {
    cwd: pubhouse.cwd,
    env: { PATH: process.env.PATH, ...pubhouse.env },
  });
  expect((await readYum(server, "app"))?.packages).toHaveLength(names.length);
}

/** Copies programs of the support folder into the project, and compiles them in one go. */
async function compile(names: string[], cwd: string) {
  const files = names.map((name) => `${name}.mts`);
  for (const file of files) writeTree({ [file]: readFileSync(`test/interop/support/${file}`) }, cwd);
  const types = ["--typeRoots", resolve("node_modules/@types"), "--types", "node"];
  const strict = ["--strict", "--module", "nodenext", "--target", "es2023"];
  await run([resolve("node_modules/.bin/tsc"), ...strict, ...types, ...files], { cwd });
}

/** Gives what a compiled program prints. */
async function runProgram(name: string, cwd: string) {
  return JSON.parse(await run([process.execPath, `${name}.mjs`], { cwd }));
}

async function expectDropInWorks(project: string) {
  const registry = await startRegistry();
  const image = buildImage();
  seed(registry, "acme/app", "1", image);
  const [source, dest] = [`${registry.host}/acme/app:1`, `${registry.host}/acme/app:latest`];
  const bin = join(project, "node_modules/.bin/pubtools-quay-tag-image");
  await run([bin, "--source-ref", source, "--dest-ref", dest], {
    cwd: project,
    env: { PATH: process.env.PATH, HOME: tempDir() },
  });
  expect(registry.tags("acme/app").latest).toBe(image.digest);
  for (const name of ["push-cgw-metadata", "push-staged-cgw"])
    expect(await run([join(project, "node_modules/.bin", name), "--help"])).toContain(`usage: ${name}`);
}

async function expectLibraryWorks(cwd: string) {
  await compile(["containers-user", "pulp-user", "library-user"], cwd);
  const printTitle = 'require("pubhouse/schemas/staged.json").title';
  expect(await run([process.execPath, "--print", printTitle], { cwd })).toContain("staged.yaml");
  expect(await runProgram("containers-user", cwd)).toEqual({
    name: "InvalidTargetSettings",
    message: "'source_quay_user' must be present in the target settings.",
  });
  expect(await runProgram("pulp-user", cwd)).toEqual({
    paths: ["a.txt", "b.txt"],
    classes: ["FileRepository", "FileUnit", "FileUnit"],
    refused: 400,
    served: "a.txt",
  });
  expect(await runProgram("library-user", cwd)).toEqual({
    steps: [
      { state: "planned", board: [] },
      { state: "published", board: ["note"] },
      { state: "rolled-back", board: [] },
    ],
    planned: ["docs", "note.txt", "note"],
  });
}

test.each([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("installed into a project from %s, the command and the typed library work", async (_, source) => {
  const project = writeTree({ "package.json": "{}" });
  await run([...INSTALL, await source()], { cwd: project });
  await expectCommandWorks(join(project, "node_modules/.bin/pubhouse"));
  await expectDropInWorks(project);
  await expectLibraryWorks(project);
});

// Not `npm install --global URL`: npm passes --global on to the install that prepares its clone, which
// then replaces the very directory that the first one is filling.
test("packed and installed globally, the command works", async () => {
  const prefix = tempDir();
  await run([...INSTALL, "--global", "--prefix", prefix, await tarball()], {
    cwd: prefix,
  });
  await expectCommandWorks(join(prefix, "bin/pubhouse"));
});
