import { createHash, type Hash, hash } from "node:crypto";
import type { RpmHeader } from "./header.js";
import { corrupt, truncated } from "./refusals.js";
import { SIGNATURE_TAG, TAG } from "./tags.js";

/** Strongest first. */
const HEADER_DIGESTS = [
  [SIGNATURE_TAG.sha3, "sha3-256"],
  [SIGNATURE_TAG.sha256, "sha256"],
  [SIGNATURE_TAG.sha1, "sha1"],
] as const;

/** By OpenPGP number. A weaker digest would not let a header signature vouch for the payload. */
const PAYLOAD_DIGESTS: Readonly<Record<number, string>> = { 8: "sha256", 9: "sha384", 10: "sha512" };
const DEFAULT_PAYLOAD_DIGEST = 8;

/** Checks the main header against its strongest digest. The oldest packages have none. */
export function checkHeaderDigest(headerBytes: Buffer, signatureHeader: RpmHeader): void {
  for (const [tag, algorithm] of HEADER_DIGESTS) {
    const stated = signatureHeader.rawString(tag);
    if (stated === undefined) continue;
    if (hash(algorithm, headerBytes) === stated.toLowerCase()) return;
    throw corrupt(signatureHeader.file, `its header does not match its ${algorithm.toUpperCase()} digest`);
  }
}

/** Holds the payload, as it goes by, to its stated size and to one digest. */
export class PayloadCheck {
  readonly digestInHeader: boolean;
  readonly #file: string;
  readonly #hash: Hash;
  readonly #digest: string;
  readonly #size: number | undefined;
  #seen = 0;

  constructor(headerBytes: Buffer, header: RpmHeader, signatureHeader: RpmHeader) {
    this.#file = header.file;
    this.#size = statedSize(headerBytes.length, header, signatureHeader);
    const stated = header.rawString(TAG.payloadDigest);
    const algorithm = PAYLOAD_DIGESTS[header.number(TAG.payloadDigestAlgorithm) ?? DEFAULT_PAYLOAD_DIGEST];
    if (stated !== undefined && algorithm !== undefined) {
      this.digestInHeader = true;
      this.#hash = createHash(algorithm);
      this.#digest = stated.toLowerCase();
      return;
    }
    const md5 = signatureHeader.binary(SIGNATURE_TAG.md5);
    if (md5 === undefined) throw corrupt(this.#file, "it holds no digest to check its payload against");
    this.digestInHeader = false;
    this.#hash = createHash("md5").update(headerBytes);
    this.#digest = md5.toString("hex");
  }

  update(chunk: Buffer): void {
    this.#seen += chunk.length;
    if (this.#size !== undefined && this.#seen > this.#size) {
      throw corrupt(this.#file, "it has extra bytes after the end of its payload");
    }
    this.#hash.update(chunk);
  }

  finish(): void {
    if (this.#size !== undefined && this.#seen < this.#size) {
      throw truncated(this.#file, `its payload has ${this.#seen} of ${this.#size} bytes`);
    }
    if (this.#hash.digest("hex") === this.#digest) return;
    const detail = this.digestInHeader
      ? "its payload does not match the digest in its header"
      : "its header and payload do not match their MD5 digest";
    throw corrupt(this.#file, detail);
  }
}

/** Format 6 states the payload's size in the main header; older ones, that of header and payload together. */
function statedSize(headerSize: number, header: RpmHeader, signatureHeader: RpmHeader): number | undefined {
  const alone = header.number(TAG.payloadSize);
  const both = signatureHeader.number(SIGNATURE_TAG.longSize) ?? signatureHeader.number(SIGNATURE_TAG.size);
  if (both === undefined) return alone;
  const size = both - headerSize;
  if (size < 0 || (alone ?? size) !== size) throw corrupt(header.file, "its stated sizes disagree");
  return size;
}
