import { parentPort, workerData } from "node:worker_threads";
import { FileBlobs } from "../storage/file-blobs.js";
import { hashText } from "./pieces.js";

parentPort?.postMessage(await hashText(new FileBlobs(workerData.root), workerData.text));
