import { accessSync, constants, readFileSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";

const IN_MEMORY = "/dev/shm";
const ROOM_NEEDED = 2 ** 30;

/**
 * Where temporary homes go: into memory if possible, where their many fsyncs cost nothing. What a
 * killed process wrote is there all the same. Set TMPDIR to test on a disk.
 */
export function quickTmpdir() {
  return !process.env.TMPDIR && isFit(IN_MEMORY) ? IN_MEMORY : tmpdir();
}

function isFit(dir: string) {
  try {
    accessSync(dir, constants.W_OK);
    const { bavail, bsize } = statfsSync(dir);
    const mount = readFileSync("/proc/mounts", "utf8")
      .split("\n")
      .findLast((line) => line.split(" ")[1] === dir);
    // Some tests write scripts and run them.
    return bavail * bsize >= ROOM_NEEDED && mount?.includes("noexec") === false;
  } catch {
    return false;
  }
}
