import type { Signer } from "../../formats/openpgp/signer.js";
import type { Task } from "../../task/task.js";
import type { Home } from "../home.js";
import { type BlobRef, type ScratchBlob, writeScratchBlob } from "../scratch-file.js";
import { storeBlobs } from "../unit-store.js";

export type SignerSource = (fingerprint: string) => Promise<Signer>;

/** Where a draft makes its blobs. They are invisible, and held against gc in the name of `holder`. */
export class Workshop {
  private readonly unstored: ScratchBlob[] = [];

  constructor(
    readonly home: Home,
    readonly task: Task,
    readonly holder: string,
    readonly signerFor: SignerSource,
  ) {}

  /** The blob can be read after the next `store`. */
  async write(content: string | Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<BlobRef> {
    const { scratch } = await this.home.session();
    const blob = await writeScratchBlob(
      scratch,
      typeof content === "string" ? [Buffer.from(content)] : content,
    );
    this.unstored.push(blob);
    return { sha256: blob.sha256, size: blob.size };
  }

  store(): Promise<void> {
    return storeBlobs(this.home, this.holder, this.unstored.splice(0));
  }
}
