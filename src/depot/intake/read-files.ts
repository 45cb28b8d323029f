import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname } from "node:path";
import pMap from "p-map";
import { sum } from "../../task/collections.js";
import type { Task } from "../../task/task.js";
import { EarlyFlush } from "../durability.js";
import { type BatchRequest, type BatchResult, type FileRequest, readBatch } from "./read-batch.js";
import type { WorkerReply } from "./worker.js";

export interface SizedRequest extends FileRequest {
  readonly size: number;
}

export const BATCH_FILES = 64;
export const BATCH_BYTES = 32 * 1024 * 1024;
// Below this, starting threads takes longer than the work.
const INLINE_BATCHES = 4;
// A thread has its next batch at hand while the main thread is busy with the last.
const BATCHES_PER_THREAD = 2;
const MAX_THREADS = 6;

/** Reads files in batches, on threads if there is much to read, and hands over each batch as it is done. */
export async function readFiles<File extends SizedRequest>(
  task: Task,
  files: readonly File[],
  options: Omit<BatchRequest, "files">,
  receive: (files: readonly File[], result: BatchResult) => Promise<void>,
): Promise<void> {
  const groups = splitIntoBatches(files);
  const total = sum(files.map(({ size }) => size));
  const reader = await openReader(task, groups.length, total);
  const flush = options.copy && new EarlyFlush(dirname(options.copy.scratch));
  let done = 0;
  try {
    await pMap(
      groups,
      async (group) => {
        task.throwIfCancelled();
        const requests = group.map(({ path, isRpm, wantsMd5 }) => ({ path, isRpm, wantsMd5 }));
        const result = await reader.read({ ...options, files: requests });
        flush?.wrote(sum(result.files.map((file) => ("copy" in file && file.copy ? file.size : 0))));
        await receive(group, result);
        done += sum(group.map(({ size }) => size));
        task.progress({ label: "Reading", done, total, unit: "bytes" });
      },
      { concurrency: reader.concurrency, signal: task.signal },
    );
  } catch (error) {
    task.throwIfCancelled();
    throw error;
  } finally {
    await reader.close();
  }
}

export interface Reader {
  readonly concurrency: number;
  read(request: BatchRequest): Promise<BatchResult>;
  close(): Promise<void>;
}

/** A reader that suits this much work. */
export async function openReader(task: Task, batchCount: number, bytes: number): Promise<Reader> {
  const isSmall = batchCount <= INLINE_BATCHES && bytes <= BATCH_BYTES;
  return isSmall ? inlineReader : threadedReader(task, batchCount);
}

const inlineReader: Reader = { concurrency: 1, read: readBatch, close: async () => {} };

async function threadedReader(task: Task, batchCount: number): Promise<Reader> {
  const { Piscina } = await import("piscina");
  const threads = Math.min(availableParallelism(), MAX_THREADS, batchCount);
  task.log.named("pubhouse.depot").debug(`Reading ${batchCount} batches on ${threads} threads`);
  const pool = new Piscina<BatchRequest, WorkerReply>({
    filename: createRequire(import.meta.url).resolve("#intake-worker"),
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker: BATCHES_PER_THREAD,
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  return {
    concurrency: threads * BATCHES_PER_THREAD + 2,
    async read(request) {
      const reply = await pool.run(request);
      if ("failure" in reply)
        throw Object.assign(new Error(reply.failure.message), { code: reply.failure.code });
      return reply;
    },
    close: () => pool.destroy(),
  };
}

function splitIntoBatches<File extends SizedRequest>(files: readonly File[]): File[][] {
  const groups: File[][] = [];
  let bytes = 0;
  for (const file of files) {
    const group = groups.at(-1);
    if (group && group.length < BATCH_FILES && bytes + file.size <= BATCH_BYTES) {
      group.push(file);
      bytes += file.size;
    } else {
      groups.push([file]);
      bytes = file.size;
    }
  }
  return groups;
}
