import type { Signer } from "../../formats/openpgp/signer.js";
import type { Task } from "../../task/task.js";
import type { Home } from "../home.js";
import type { Job } from "../job.js";
import { type BlobRef, type ScratchBlob, writeScratchBlob } from "../scratch-file.js";
import { storeBlobs } from "../unit-store.js";

export type SignerSource = (fingerprint: string) => Promise<Signer>;

/** Where a draft makes its blobs. They are invisible, and held against gc in the job's name. */
export class Workshop {
  private readonly unstored: ScratchBlob[] = [];
  readonly home: Home;
  readonly task: Task;

  constructor(
    readonly job: Job,
    readonly signerFor: SignerSource,
  ) {
    this.home = job.home;
    this.task = job.task;
  }

  /** The blob can be read after the next `store`. */
  async write(content: string | Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<BlobRef> {
    const blob = await writeScratchBlob(
      this.job.scratch,
      typeof content === "string" ? [Buffer.from(content)] : content,
    );
    this.unstored.push(blob);
    return { sha256: blob.sha256, size: blob.size };
  }

  store(): Promise<void> {
    return storeBlobs(this.home, this.job.holder, this.unstored.splice(0));
  }
}
