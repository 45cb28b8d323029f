import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** A directory that is removed when the running test ends. */
export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), "pubhouse-test-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Writes `{ "relative/path": content }` under `dir`, and returns `dir`. */
export function writeTree(files: Record<string, string | Uint8Array>, dir = tempDir()) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  return dir;
}
