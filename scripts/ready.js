// Installs and builds whatever is missing or out of date, so that a fresh clone needs only Node.
import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Stdout is left to the command that follows, which may be printing JSON.
const run = (program, args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  console.error("Installing dependencies…");
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund"]);
}

const inputs = [
  "package.json",
  "package-lock.json",
  "scripts/build.js",
  ...readdirSync("src", { recursive: true }).map((path) => `src/${path}`),
];
const builtAt = changedAt("dist/THIRD-PARTY-LICENSES.txt");
if (process.argv.includes("--force") || inputs.some((path) => changedAt(path) > builtAt)) {
  run(process.execPath, ["scripts/build.js", ...process.argv.filter((argument) => argument === "--types")]);
}
