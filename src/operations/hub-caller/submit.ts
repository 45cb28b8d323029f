import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import pMap from "p-map";
import type { HubClient } from "../../clients/hub/client.js";
import { bundleHead, MAX_BUNDLED_FILES } from "../../formats/hub/bundle.js";
import type { Job, JobRequest, Upload } from "../../formats/hub/job.js";
import { batches, sum } from "../../task/collections.js";
import type { Task } from "../../task/task.js";
import { count, formatBytes } from "../../task/words.js";
import { chooseTarget } from "../hub/targets.js";
import { describeSources } from "./local-sources.js";

/** Small enough that sending one again costs little. */
const BUNDLE_BYTES = 64 * 2 ** 20;
const BUNDLE_FILES = 1000;

export type Submission = Partial<Omit<JobRequest, "uploads" | "key">> & Pick<JobRequest, "command">;

type LocalFile = Upload["files"][number];

/** Uploads what the hub lacks of the local sources, and submits the job. */
export async function submit(hub: HubClient, request: Submission, task: Task): Promise<Job> {
  // A wrong login or target should not show only after a long upload.
  if (request.sources?.length)
    chooseTarget(
      request.target,
      (await hub.get<{ name: string }[]>("/targets")).map(({ name }) => name),
    );
  const { sources, uploads } = await describeSources(request.sources ?? [], task);
  await upload(hub, uploads, task).finally(() => task.throwIfCancelled());
  // With the key, a request whose answer was lost can be sent again.
  return hub.post("/jobs", { ...request, sources, uploads, key: randomUUID() });
}

async function upload(hub: HubClient, uploads: readonly Upload[], task: Task): Promise<void> {
  const files = new Map<string, LocalFile>();
  for (const { name, files: own } of uploads)
    for (const file of own) files.set(file.sha256, { ...file, path: join(name, file.path) });
  if (files.size === 0) return;
  const lacking: LocalFile[] = [];
  for (const sha256 of batches([...files.keys()], MAX_BUNDLED_FILES)) {
    const { missing } = await hub.post<{ missing: string[] }>("/uploads/missing", { sha256 }, task.signal);
    lacking.push(...missing.flatMap((digest) => files.get(digest) ?? []));
  }
  const total = sum(lacking.map(({ size }) => size));
  task.log.info(`Uploading ${lacking.length} of ${count(files.size, "file")} (${formatBytes(total)})`);
  let done = 0;
  async function* bytesOf(bundle: readonly LocalFile[]): AsyncGenerator<Buffer> {
    for (const file of bundle) {
      yield bundleHead(file);
      if (file.size === 0) continue;
      for await (const chunk of createReadStream(file.path, { end: file.size - 1, highWaterMark: 2 ** 18 })) {
        done = Math.min(total, done + chunk.length);
        task.progress({ label: "Uploading", done, total, unit: "bytes" });
        yield chunk;
      }
    }
  }
  await pMap(bundlesOf(lacking), (bundle) => hub.postBytes("/uploads", () => bytesOf(bundle), task.signal), {
    concurrency: 2,
  });
}

function* bundlesOf(files: readonly LocalFile[]): Generator<LocalFile[]> {
  let [bundle, bytes]: [LocalFile[], number] = [[], 0];
  for (const file of files) {
    if (bundle.length === BUNDLE_FILES || (bundle.length > 0 && bytes + file.size > BUNDLE_BYTES)) {
      yield bundle;
      [bundle, bytes] = [[], 0];
    }
    bundle.push(file);
    bytes += file.size;
  }
  if (bundle.length > 0) yield bundle;
}
