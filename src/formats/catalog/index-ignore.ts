import ignore from "ignore";

const IGNORE_FILE = /(^|\/)\.indexignore$/;

/**
 * Tells which files are no part of a catalog. The patterns are git's, and the last that matches decides. But
 * unlike git, opm looks into ignored directories, so a `!` can bring back a file there: each is tried on its own.
 */
export function readIndexIgnore(files: ReadonlyMap<string, Buffer>): (path: string) => boolean {
  const rules = [...files]
    .filter(([path]) => IGNORE_FILE.test(path))
    .sort(([a], [b]) => a.length - b.length)
    .flatMap(([path, bytes]) =>
      String(bytes)
        .split(/\r?\n/)
        .map((line) => ({
          directory: path.replace(IGNORE_FILE, "$1"),
          keeps: line.startsWith("!"),
          pattern: ignore({ ignorecase: false, allowRelativePaths: true }).add(line.replace(/^!/, "")),
        })),
    );
  return (path) =>
    IGNORE_FILE.test(path) ||
    rules.findLast(
      ({ directory, pattern }) => path.startsWith(directory) && pattern.ignores(path.slice(directory.length)),
    )?.keeps === false;
}
