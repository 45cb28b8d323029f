// usage: die-at.js POINT push|rollback [SOURCE]
// Runs the task, and kills its own process at the POINT-th place where it has just written to the
// journal or switched a repository. POINT may also be a step's name, such as "verifying".
import { push, rollback } from "../../dist/index.js";

const [point, task, source] = process.argv.slice(2);
let passed = 0;

function log({ event }) {
  if (event?.type !== "journal-write" && event?.type !== "repository-published") return;
  if (String(++passed) === point || (event.step ?? event.type) === point)
    process.kill(process.pid, "SIGKILL");
}

await (task === "push"
  ? push(source, { allowUnsigned: true, target: process.env.TEST_TARGET, log })
  : rollback(undefined, { log }));
