import { createHash } from "node:crypto";
import { RpmScanner, type ScannedRpm } from "../formats/rpm/scanner.js";
import { fileChunks } from "../task/file-chunks.js";

export interface Digested {
  readonly md5: string;
  readonly sha256: string;
  readonly size: number;
  readonly rpm?: ScannedRpm;
}

/** A file's checksums, and a package's headers, from one pass over it. */
export async function digestFile(path: string, isRpm: boolean): Promise<Digested> {
  const [md5, sha256] = [createHash("md5"), createHash("sha256")];
  const scanner = isRpm ? new RpmScanner(path, "headers") : undefined;
  let size = 0;
  for await (const chunk of fileChunks(path)) {
    for (const reader of [md5, sha256, scanner]) reader?.update(chunk);
    size += chunk.length;
  }
  return { md5: md5.digest("hex"), sha256: sha256.digest("hex"), size, rpm: scanner?.finish() };
}
