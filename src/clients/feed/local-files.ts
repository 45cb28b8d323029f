import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { InputError, messageOf, unreadable } from "../../task/errors.js";

/** A `file:` URL that leads out of the directories which the operator allows. */
export class OutsideRootsError extends InputError {
  constructor(file: string) {
    super({
      file,
      message: "Lies outside the directories that feeds may be read from.",
      cure: "Add its directory to feedRoots in the server's pubhouse.yaml.",
    });
  }
}

/** Reads `file:` URLs, but only where they lead under one of `roots` once links are followed. */
export class LocalFiles {
  private realRoots: Promise<string[]> | undefined;

  constructor(private readonly roots: readonly string[]) {}

  async read<T>(url: URL, consume: (body: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    const path = pathOf(url);
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;
    const file = await open(await this.resolve(path), flags).catch((error) =>
      Promise.reject(unreadable(path, error)),
    );
    try {
      if (!(await file.stat()).isFile())
        throw new InputError({ file: path, message: "Is not a regular file." });
      return await consume(file.createReadStream({ autoClose: false, highWaterMark: 256 * 1024 }));
    } finally {
      await file.close();
    }
  }

  private async resolve(path: string): Promise<string> {
    this.realRoots ??= Promise.all(this.roots.map((root) => realpath(root).catch(() => root)));
    const roots = await this.realRoots;
    // Whether a file exists outside the roots is not the caller's to learn.
    const real = await realpath(path).catch((error) =>
      Promise.reject(
        isUnder(path, [...this.roots, ...roots]) ? unreadable(path, error) : new OutsideRootsError(path),
      ),
    );
    if (!isUnder(real, roots)) throw new OutsideRootsError(path);
    return real;
  }
}

function isUnder(path: string, roots: readonly string[]): boolean {
  return roots.some((root) => `${path}/`.startsWith(root.endsWith("/") ? root : `${root}/`));
}

function pathOf(url: URL): string {
  try {
    return fileURLToPath(url);
  } catch (error) {
    throw new InputError({
      file: url.href,
      message: `${messageOf(error)}.`,
      cure: "Write it as file:///path.",
    });
  }
}
