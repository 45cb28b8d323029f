import { InputError, type Problem } from "../../task/errors.js";
import { RpmHeader } from "./header.js";
import { HeaderText } from "./header-text.js";
import { checkHeaderDigest, PayloadCheck } from "./integrity.js";
import { checkLead, headerLength, INTRO_BYTES, LEAD_BYTES, padded } from "./layout.js";
import { type RpmPackage, readPackage } from "./package.js";
import { truncated } from "./refusals.js";
import { type RpmSignature, signaturesIn } from "./signature.js";

/** Plain data, so that it can pass between threads. */
export interface ScannedRpm {
  readonly package: RpmPackage;
  readonly signatures: RpmSignature[];
  /** The main header, exactly as it was signed. */
  readonly header: Uint8Array;
  /** Whether the payload was checked against a digest in the header, so that a header signature covers it. */
  readonly payloadDigestInHeader: boolean;
  readonly warnings: Problem[];
}

/** A parser that yields each buffer that it wants filled with the next bytes of the file. */
type Reading<Result> = Generator<Buffer, Result, void>;

interface Headers {
  readonly signatureHeader: RpmHeader;
  readonly header: RpmHeader;
  readonly headerBytes: Buffer;
  readonly headerStart: number;
  readonly payload: PayloadCheck | undefined;
}

/**
 * Reads and checks one RPM in a single pass, keeping only its headers. Feed it the whole file in chunks of
 * any size; it keeps no reference to a chunk. Both methods throw InputError, which ends the scan.
 */
export class RpmScanner {
  readonly #file: string;
  readonly #reading: Reading<Headers>;
  #step: IteratorResult<Buffer, Headers>;
  #filled = 0;
  #inLead = true;

  /** Reading "headers" alone suits a file that was checked against a checksum of the whole. */
  constructor(file: string, extent: "headers" | "all" = "all") {
    this.#file = file;
    this.#reading = readHeaders(file, extent === "all");
    this.#step = this.#reading.next();
  }

  /** Whether the rest of the file would make no difference. */
  get hasEnough(): boolean {
    return this.#step.done === true && this.#step.value.payload === undefined;
  }

  update(chunk: Buffer): void {
    let used = 0;
    while (!this.#step.done) {
      const wanted = this.#step.value;
      const copied = chunk.copy(wanted, this.#filled, used);
      used += copied;
      this.#filled += copied;
      if (this.#filled < wanted.length) return;
      this.#filled = 0;
      this.#inLead = false;
      this.#step = this.#reading.next();
    }
    this.#step.value.payload?.update(chunk.subarray(used));
  }

  finish(): ScannedRpm {
    if (!this.#step.done) throw this.#endedEarly(this.#step.value.subarray(0, this.#filled));
    const { signatureHeader, header, headerBytes, headerStart, payload } = this.#step.value;
    // Digests first: what is odd in a damaged header is damage, and should be reported as that.
    payload?.finish();
    const text = new HeaderText(this.#file);
    const range = { start: headerStart, end: headerStart + headerBytes.length };
    return {
      package: readPackage(header, signatureHeader, range, text),
      signatures: signaturesIn(signatureHeader),
      header: new Uint8Array(headerBytes.buffer),
      payloadDigestInHeader: payload?.digestInHeader ?? false,
      warnings: text.warnings,
    };
  }

  #endedEarly(part: Buffer): InputError {
    const file = this.#file;
    if (this.#inLead) {
      if (part.length === 0) {
        return new InputError({
          file,
          message: "Is empty, not an RPM package.",
          cure: "Copy the package again.",
        });
      }
      checkLead(part, file);
    }
    return truncated(file, "it ends before its headers do");
  }
}

function* readHeaders(file: string, checksPayload: boolean): Reading<Headers> {
  const start = Buffer.allocUnsafe(LEAD_BYTES + INTRO_BYTES);
  yield start;
  checkLead(start, file);

  const signatureLength = headerLength(start, LEAD_BYTES, file);
  const signatureSpace = padded(signatureLength);
  const signatureBytes = Buffer.allocUnsafe(signatureSpace + INTRO_BYTES);
  start.copy(signatureBytes, 0, LEAD_BYTES);
  // Reads on into the intro of the main header, to learn its size.
  yield signatureBytes.subarray(INTRO_BYTES);
  const signatureHeader = new RpmHeader(signatureBytes.subarray(0, signatureLength), file);

  // Not from Buffer's shared pool: this one is handed out, and a clone would take the whole pool along.
  const headerBytes = Buffer.allocUnsafeSlow(headerLength(signatureBytes, signatureSpace, file));
  signatureBytes.copy(headerBytes, 0, signatureSpace);
  yield headerBytes.subarray(INTRO_BYTES);
  checkHeaderDigest(headerBytes, signatureHeader);
  const header = new RpmHeader(headerBytes, file);

  const payload = checksPayload ? new PayloadCheck(headerBytes, header, signatureHeader) : undefined;
  return { signatureHeader, header, headerBytes, headerStart: LEAD_BYTES + signatureSpace, payload };
}
