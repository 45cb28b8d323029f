// Bundles src/ into dist/. With --types, also writes the declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { bin, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

// Short commands need these, and loading their hundreds of files would take longer than a small push.
const BUNDLED = ["commander", "kysely", "p-map", "saxes", "undici", "yaml", "zod"];

// Node spends half a millisecond on each file, so what these modules import is kept together with them.
const CHUNKS = {
  "command-line": /src.cli.(main|as-process)\.ts$/,
  release: /src.operations.releases\.ts$/,
};

// These need little code and must start at once, so each is one file.
const THREADS = {
  "hash-worker": "src/depot/publish/hash-worker.ts",
  heartbeat: "src/depot/database/postgres/heartbeat.ts",
  "intake-worker": "src/depot/intake/worker.ts",
};

const dropIns = Object.keys(bin).filter((name) => name !== "pubhouse");
const unbundled = Object.keys(dependencies).filter((name) => !BUNDLED.includes(name));

async function bundle(input, output = {}) {
  const result = await build({
    input,
    platform: "node",
    transform: { target: "node20.19" },
    external: (id) => unbundled.some((name) => id === name || id.startsWith(`${name}/`)),
    checks: { ineffectiveDynamicImport: false },
    output: { dir: "dist", chunkFileNames: "chunks/[name]-[hash].js", comments: false, ...output },
  });
  return result.output;
}

async function writeSchemas() {
  await bundle({ "schemas/generator": "src/operations/file-schemas.ts" }, { codeSplitting: false });
  const { fileSchemas } = await import("../dist/schemas/generator.js");
  rmSync("dist/schemas/generator.js");
  for (const [name, schema] of Object.entries(fileSchemas())) {
    writeFileSync(`dist/schemas/${name}.json`, `${JSON.stringify(schema, null, 2)}\n`);
  }
}

const entries = {
  pubhouse: "src/cli/pubhouse.ts",
  ...Object.fromEntries(dropIns.map((name) => [name, `src/cli/compat/bin/${name}.ts`])),
  index: "src/index.ts",
  containers: "src/containers.ts",
  pulp: "src/pulp.ts",
  "hosted-task": "src/cli/hosted/thread.ts",
};
const groups = Object.entries(CHUNKS).map(([name, test]) => ({ name, test }));

rmSync("dist", { recursive: true, force: true });
const [chunks] = await Promise.all([
  bundle(entries, { codeSplitting: { groups } }),
  ...Object.entries(THREADS).map(([name, path]) => bundle({ [name]: path }, { codeSplitting: false })),
  writeSchemas(),
]);
for (const path of Object.values(bin)) chmodSync(path, 0o755);

const packages = new Set(
  chunks
    .flatMap(({ moduleIds }) => moduleIds)
    .flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
);
const notices = [...packages].sort().map((directory) => {
  const { name, version, license, author } = JSON.parse(readFileSync(`${directory}/package.json`, "utf8"));
  const file = readdirSync(directory).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(`${directory}/${file}`, "utf8") : `By ${author?.name ?? author}\n`}`;
});

if (process.argv.includes("--types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--emitDeclarationOnly", "--noCheck"], { stdio: "inherit" });
}

// Written last: its presence tells that the build ran to its end.
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices.join(`\n${"-".repeat(80)}\n`));
