// Installs and builds whatever is missing or out of date, so that a fresh clone needs only Node.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { changedAt, isBuilt } from "./is-built.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Stdout is left to the command that follows, which may be printing JSON.
const run = (program, args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  console.error("Installing dependencies…");
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund"]);
}

if (process.argv.includes("--force") || !isBuilt("dist/THIRD-PARTY-LICENSES.txt")) {
  run(process.execPath, ["scripts/build.js", ...process.argv.filter((argument) => argument === "--types")]);
}
