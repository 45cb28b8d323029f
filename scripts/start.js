// `npm start` pushes the example release and serves it. `npm start -- ARGS` runs any command on the same home.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { constants } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const bin = join(root, "dist/pubhouse.js");
// npm moves to the package's root, but paths are meant from where the user typed them.
const cwd = process.env.INIT_CWD ?? process.cwd();
const env = { ...process.env, PUBHOUSE_HOME: process.env.PUBHOUSE_HOME || join(root, ".demo/home") };

let running;
let stoppedBy;
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  // Staying alive until the child ends lets an interrupted push finish its rollback.
  process.on(signal, () => {
    stoppedBy = signal;
    running?.kill(signal);
  });
}

/** Runs a script to its end. If it fails, this process ends with the same code. */
async function run(script, args, onOutput) {
  if (stoppedBy) process.exit(128 + constants.signals[stoppedBy]);
  const stdio = ["inherit", onOutput ? "pipe" : "inherit", "inherit"];
  running = spawn(process.execPath, [script, ...args], { cwd, env, stdio });
  running.stdout?.setEncoding("utf8").on("data", onOutput);
  const [code, signal] = await once(running, "close");
  if (code !== 0) process.exit(code ?? 128 + constants.signals[signal]);
}

function isFree(port) {
  return new Promise((answer) => {
    const probe = createServer().on("error", () => answer(false));
    probe.listen(port, "127.0.0.1", () => probe.close(() => answer(true)));
  });
}

function nextSteps(url) {
  return `
The example release is published, and served until you press Ctrl-C. Try next:

  Open the page      ${url}/
  Download from it   ${url}/downloads/
  Install from it    sudo dnf install tide-tables --repo example \\
                       --repofrompath example,${url}/pulp/repos/example-rpms/ \\
                       --setopt example.gpgcheck=1 --setopt example.gpgkey=file://${encodeURI(join(root, "examples/RPM-GPG-KEY-example"))}
  Call the Pulp API  curl -u admin ${url}/pulp/api/v2/repositories/
  See the history    npm start -- releases
  Take it back       npm start -- rollback
  Push your own      npm start -- push DIR
`;
}

async function demonstrate() {
  const example = join(root, "examples");
  // The push's own summary is left out: it cannot know which port the server will get.
  const push = ["push", join(example, "release"), "--trusted-key", join(example, "RPM-GPG-KEY-example")];
  await run(bin, [...push, "--json"], () => {});

  let reply = "";
  await run(bin, ["serve", "--json", "--port", (await isFree(8080)) ? "8080" : "0"], (text) => {
    reply += text;
    const url = /"url":\s*"([^"]+)"/.exec(reply)?.[1];
    if (url === undefined) return;
    reply = "";
    console.log(nextSteps(url));
  });
}

await run(join(root, "scripts/ready.js"), []);
const args = process.argv.slice(2);
await (args.length > 0 ? run(bin, args) : demonstrate());
