// Installs and builds whatever is missing or out of date, so that a fresh clone needs only Node.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { changedAt, isBuilt } from "./is-built.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function run(program, args) {
  // Stdout is left to the command that follows, which may be printing JSON.
  const { status, error } = spawnSync(program, args, { stdio: ["ignore", 2, 2] });
  if (error) throw error;
  // The program has said why it failed, and a stack trace would bury that.
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  console.error("Installing dependencies…");
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund"]);
}

if (process.argv.includes("--force") || !isBuilt("dist/THIRD-PARTY-LICENSES.txt")) {
  run(process.execPath, ["scripts/build.js", ...process.argv.filter((argument) => argument === "--types")]);
}
