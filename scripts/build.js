// Bundles src/ into dist/. With --types, also writes the declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { bin, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

// Short commands need these, and loading their hundreds of files would take longer than a small push.
const BUNDLED = ["commander", "kysely", "p-map", "saxes", "undici", "yaml", "zod"];

const dropIns = Object.keys(bin).filter((name) => name !== "pubhouse");

const options = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // Bundled CommonJS modules call require for Node's own.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
  logLevel: "warning",
};

async function writeSchemas() {
  const generator = "dist/schemas/generator.js";
  await build({ ...options, entryPoints: ["src/operations/file-schemas.ts"], outfile: generator });
  const { fileSchemas } = await import(`../${generator}`);
  rmSync(generator);
  for (const [name, schema] of Object.entries(fileSchemas())) {
    writeFileSync(`dist/schemas/${name}.json`, `${JSON.stringify(schema, null, 2)}\n`);
  }
}

rmSync("dist", { recursive: true, force: true });
const bundling = build({
  ...options,
  entryPoints: {
    pubhouse: "src/cli/pubhouse.ts",
    ...Object.fromEntries(dropIns.map((name) => [name, `src/cli/compat/bin/${name}.ts`])),
    index: "src/index.ts",
    containers: "src/containers.ts",
    pulp: "src/pulp.ts",
    "hash-worker": "src/depot/publish/hash-worker.ts",
    heartbeat: "src/depot/database/postgres/heartbeat.ts",
    "hosted-task": "src/cli/hosted/thread.ts",
    "intake-worker": "src/depot/intake/worker.ts",
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  metafile: true,
});
const [{ metafile }] = await Promise.all([bundling, writeSchemas()]);
for (const path of Object.values(bin)) chmodSync(path, 0o755);

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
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
