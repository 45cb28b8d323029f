// npm runs this before it packs the project, also in a fresh clone where nothing is installed yet.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { isBuilt } from "./is-built.js";

const run = (program, args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });

if (!existsSync("node_modules/rolldown")) {
  // npm hands its own flags down through the environment, and `npm pack --dry-run` needs the tools too.
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund", "--dry-run=false"]);
}
// For a git URL npm runs this twice: once as it installs the tools, and again as it packs.
if (!["dist/types/index.d.ts", "dist/THIRD-PARTY-LICENSES.txt"].every(isBuilt))
  run(process.execPath, ["scripts/build.js", "--types"]);
