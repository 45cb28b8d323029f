import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Assignment, Report } from "../../operations/hub/assignment.js";
import { runAssignment } from "./run-assignment.js";

const port = parentPort as MessagePort;
const cancellation = new AbortController();
const send = (report: Report): void => port.postMessage(report);
port.on("message", () => cancellation.abort());

send({ outcome: await runAssignment(workerData as Assignment, send, cancellation.signal) });
// A plugin's timer or socket must not keep the job from ending.
process.exit(0);
