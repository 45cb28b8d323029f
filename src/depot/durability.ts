import { open } from "node:fs/promises";
import { platform, release } from "node:os";
import pMap from "p-map";

// Each fsync is several trips to the disk. From here on, one flush of the file system is quicker.
const MANY_PATHS = 200;
const EARLY_FLUSH_BYTES = 128 * 2 ** 20;

/** Makes files, or the names in directories, survive a power cut. They must share a file system. */
export async function makeDurable(paths: readonly string[]): Promise<void> {
  if (paths.length >= MANY_PATHS && (await syncFileSystem(paths[0] as string))) return;
  await pMap(paths, syncOne, { concurrency: 8 });
}

/** Has the disk take in files while more are written, so that `makeDurable` finds little left to wait for. */
export class EarlyFlush {
  private unflushed = 0;
  private isBusy = false;

  constructor(private readonly directory: string) {}

  wrote(bytes: number): void {
    this.unflushed += bytes;
    if (this.unflushed < EARLY_FLUSH_BYTES || this.isBusy) return;
    this.unflushed = 0;
    this.isBusy = true;
    void syncFileSystem(this.directory).then(() => {
      this.isBusy = false;
    });
  }
}

async function syncOne(path: string): Promise<void> {
  const file = await open(path);
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}

let flushes: Promise<boolean> = Promise.resolve(true);

/** Tells whether it worked; if not, fsync finds out why. A failed write is told only once, so no later flush counts. */
function syncFileSystem(path: string): Promise<boolean> {
  flushes = flushes.then((isSound) => isSound && runSync(path)).catch(() => false);
  return flushes;
}

/** Node has no syncfs, but coreutils does. */
async function runSync(path: string): Promise<boolean> {
  // Before Linux 5.8, syncfs does not report a failed write.
  const [major = 0, minor = 0] = release()
    .split(".")
    .map((part) => Number.parseInt(part, 10));
  if (platform() !== "linux" || major * 1000 + minor < 5008) return false;
  const { execFile } = await import("node:child_process");
  return new Promise((resolve) =>
    execFile("/bin/sync", ["-f", path], { env: {} }, (error) => resolve(!error)),
  );
}
