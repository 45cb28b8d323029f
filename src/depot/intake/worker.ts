import { messageOf, systemCode } from "../../task/errors.js";
import { type BatchRequest, type BatchResult, readBatch } from "./read-batch.js";

export type WorkerReply =
  BatchResult | { readonly failure: { readonly message: string; readonly code?: string } };

// A thrown error would lose its code on the way to the main thread, and with it the news of a full disk.
export default function work(request: BatchRequest): Promise<WorkerReply> {
  return readBatch(request).catch((error) => ({
    failure: { message: messageOf(error), code: systemCode(error) },
  }));
}
