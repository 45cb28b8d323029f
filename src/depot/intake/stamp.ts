import type { Stats } from "node:fs";

/** No file has this stamp. */
export const UNSETTLED = "";

/**
 * Changes whenever the file's content does, since a program can set a file's mtime but not its ctime.
 * A file that changed within the clock's last tick could change again unnoticed, so it has no stamp yet.
 */
export function stampOf({ size, ino, mtimeMs, ctimeMs }: Stats): string {
  const tick = ctimeMs % 1000 === 0 ? 2000 : 20;
  if (Math.abs(Date.now() - ctimeMs) < tick) return UNSETTLED;
  return `${size} ${ino} ${Math.floor(mtimeMs)} ${Math.floor(ctimeMs)}`;
}
