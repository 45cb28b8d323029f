import { chmod, mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

/** Has `write` make the file under another name, so that no reader sees it half written. */
export async function replaceFile(
  path: string,
  write: (draft: string) => Promise<void>,
  mode = 0o644,
): Promise<void> {
  const draft = join(dirname(path), `.pubhouse-${crypto.randomUUID()}`);
  await mkdir(dirname(path), { recursive: true });
  try {
    await write(draft);
    await chmod(draft, mode);
    await rename(draft, path);
  } finally {
    // Even a rename that succeeds leaves the draft, if both names are links to one file.
    await rm(draft, { force: true });
  }
}
