import { createHash } from "node:crypto";
import { closeSync, existsSync, fstatSync, mkdirSync, openSync, readSync } from "node:fs";
import { isMainThread, threadId } from "node:worker_threads";
import { rpmFileName } from "../../formats/rpm/nevra.js";
import { RpmScanner, type ScannedRpm } from "../../formats/rpm/scanner.js";
import { InputError, type Problem, problemsOf, unreadable } from "../../task/errors.js";
import { PackWriter } from "../packs.js";
import { type BlobRef, type ScratchBlob, ScratchFile } from "../scratch-file.js";
import { FileBlobs } from "../storage/file-blobs.js";
import type { Unit } from "../unit.js";
import { packageUnit } from "./package-unit.js";
import { stampOf, UNSETTLED } from "./stamp.js";

export interface FileRequest {
  readonly path: string;
  readonly isRpm: boolean;
  readonly wantsMd5: boolean;
  /** Set for a package that was checked on its way into the scratch directory. Only its headers are read. */
  readonly checked?: BlobRef;
}

export interface BatchRequest {
  readonly files: readonly FileRequest[];
  /** Where copies go, and the directory whose blobs need none. Left out for a dry run. */
  readonly copy?: { readonly scratch: string; readonly blobRoot: string | undefined };
  readonly wantsSignatures: boolean;
}

export interface ReadRpm {
  readonly unit: Unit;
  readonly fileName: string;
  readonly keyIds: readonly string[];
  readonly warnings: readonly Problem[];
  readonly signed?: Pick<ScannedRpm, "signatures" | "header" | "payloadDigestInHeader"> & {
    headerStart: number;
  };
}

export interface ReadFile extends BlobRef {
  readonly stamp: string;
  readonly md5?: string;
  /** The copy in the scratch directory. There is none if the store had the blob. */
  readonly copy?: string;
  readonly rpm?: ReadRpm;
}

export interface BatchResult {
  readonly files: readonly (ReadFile | { readonly problems: readonly Problem[] })[];
  readonly pack?: ScratchBlob;
}

// Reading is synchronous, so one buffer serves a whole thread.
const CHUNK_BYTES = 4 * 1024 * 1024;
const HEADER_CHUNK_BYTES = 32 * 1024;
let sharedBuffer: Buffer | undefined;

/** Hashes, checks, renders and copies each file in a single pass over it. */
export async function readBatch(request: BatchRequest): Promise<BatchResult> {
  const pack = new PackWriter();
  const scratch = request.copy && ownDirectory(request.copy.scratch);
  const files = request.files.map((file) => {
    const copy = new LazyCopy(scratch);
    try {
      return file.checked ? readHeaders(file.path, file.checked, pack) : readFile(file, request, pack, copy);
    } catch (error) {
      return { problems: problemsOf(error) };
    } finally {
      copy.file?.close();
    }
  });
  const packBlob = scratch === undefined ? undefined : await pack.write(scratch);
  const withPack = (file: BatchResult["files"][number]): typeof file =>
    "rpm" in file && file.rpm && packBlob
      ? { ...file, rpm: { ...file.rpm, unit: { ...file.rpm.unit, pack: packBlob.sha256 } } }
      : file;
  return { files: files.map(withPack), pack: packBlob };
}

/** Threads that create files in one directory wait for each other. */
function ownDirectory(scratch: string): string {
  if (isMainThread) return scratch;
  const directory = `${scratch}/thread-${threadId}`;
  // Not recursive: a session that has ended must not get its directory back.
  if (!existsSync(directory)) mkdirSync(directory);
  return directory;
}

/** A scratch file that is created by its first write. */
class LazyCopy {
  file: ScratchFile | undefined;

  constructor(private readonly scratch: string | undefined) {}

  write(bytes: Buffer): void {
    if (this.scratch === undefined) return;
    this.file ??= new ScratchFile(this.scratch);
    this.file.write(bytes);
  }
}

function readFile(file: FileRequest, request: BatchRequest, pack: PackWriter, copy: LazyCopy): ReadFile {
  const sha = createHash("sha256");
  const md5 = file.wantsMd5 ? createHash("md5") : undefined;
  const scanner = file.isRpm ? new RpmScanner(file.path) : undefined;

  let size = 0;
  let unwritten: Buffer = Buffer.of();
  const stamp = readChunks(file.path, (chunk, isLast) => {
    sha.update(chunk);
    md5?.update(chunk);
    scanner?.update(chunk);
    size += chunk.length;
    if (isLast) unwritten = chunk;
    else copy.write(chunk);
  });
  const scanned = scanner?.finish();
  const blob = { sha256: sha.digest("hex"), size };
  // Most files fit one chunk, and so need not be written at all if the store has them.
  const isStored =
    request.copy?.blobRoot &&
    !copy.file &&
    new FileBlobs(request.copy.blobRoot).holdsNow(blob.sha256, unwritten);
  if (!isStored) copy.write(unwritten);
  const rpm = scanned && describeRpm(scanned, blob, pack, request.wantsSignatures);
  return { ...blob, stamp, md5: md5?.digest("hex"), copy: isStored ? undefined : copy.file?.path, rpm };
}

function readHeaders(path: string, blob: BlobRef, pack: PackWriter): ReadFile {
  sharedBuffer ??= Buffer.allocUnsafe(CHUNK_BYTES);
  const scanner = new RpmScanner(path, "headers");
  const descriptor = openSync(path, "r");
  try {
    for (let length = 1; length > 0 && !scanner.hasEnough; ) {
      length = readSync(descriptor, sharedBuffer, 0, HEADER_CHUNK_BYTES, null);
      scanner.update(sharedBuffer.subarray(0, length));
    }
  } finally {
    closeSync(descriptor);
  }
  return { ...blob, stamp: UNSETTLED, copy: path, rpm: describeRpm(scanner.finish(), blob, pack, false) };
}

/** Gives the file's stamp. */
function readChunks(path: string, consume: (chunk: Buffer, isLast: boolean) => void): string {
  sharedBuffer ??= Buffer.allocUnsafe(CHUNK_BYTES);
  let descriptor: number;
  try {
    descriptor = openSync(path, "r");
  } catch (error) {
    throw unreadable(path, error);
  }
  try {
    const before = fstatSync(descriptor);
    const stamp = stampOf(before);
    if (!before.isFile()) throw new InputError({ file: path, message: "Is not a regular file." });
    let left = before.size;
    while (left > 0) {
      const length = readSync(descriptor, sharedBuffer, 0, Math.min(left, CHUNK_BYTES), null);
      if (length === 0) break;
      left -= length;
      consume(sharedBuffer.subarray(0, length), left === 0);
    }
    const after = fstatSync(descriptor);
    if (left > 0 || after.size !== before.size || after.mtimeMs !== before.mtimeMs) {
      const cure = "Wait until it is complete, then push again.";
      throw new InputError({ file: path, message: "Changed while it was being read.", cure });
    }
    return stamp;
  } finally {
    closeSync(descriptor);
  }
}

function describeRpm(
  scanned: ScannedRpm,
  blob: BlobRef,
  pack: PackWriter,
  wantsSignatures: boolean,
): ReadRpm {
  const { package: rpm, signatures, header, payloadDigestInHeader, warnings } = scanned;
  const keyIds = [...new Set(signatures.map(({ keyId }) => keyId))];
  const unit = packageUnit(rpm, blob, keyIds, pack);
  const signed = { signatures, header, payloadDigestInHeader, headerStart: rpm.headerRange.start };
  return { unit, fileName: rpmFileName(rpm), keyIds, warnings, signed: wantsSignatures ? signed : undefined };
}
