import { rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "./programs.js";

/**
 * Mounts a small tmpfs on `dir`, in a namespace that ends with the test, so that no mount can be left
 * behind. Only programs started through `enter` see it.
 */
export async function smallDisk(dir: string) {
  const script = 'mount -t tmpfs -o size=24m tmpfs "$0" && echo mounted && exec cat';
  const { pid } = await start(["unshare", "-rm", "sh", "-c", script, dir], /mounted/);
  const inside = `/proc/${pid}/root${dir}`;
  const ballast = join(inside, "ballast");

  function freeBytes() {
    const { bavail, bsize } = statfsSync(inside);
    return bavail * bsize;
  }

  return {
    enter: ["nsenter", `--target=${pid}`, "--user", "--mount", "--preserve-credentials"] as const,
    freeBytes,
    fillUntil: (free: number) => writeFileSync(ballast, Buffer.alloc(freeBytes() - Math.round(free))),
    makeRoom: () => rmSync(ballast),
  };
}
