/** The longest name that common file systems hold, so that every repository can be exported. */
export const MAX_SEGMENT_BYTES = 255;
/** The longest key that object stores take. */
export const MAX_PATH_BYTES = 1024;

/** Why `path` cannot be a file's path inside a repository, as a sentence; undefined if it can. */
export function relativePathFault(path: string): string | undefined {
  const segments = path.split("/");
  if (path === "") return "The path is empty.";
  if (path.startsWith("/")) return "The path is absolute, but must be relative to the repository.";
  if (path.includes("\\")) return 'The path holds a backslash, but folders are separated by "/".';
  if (/\p{Cc}/u.test(path)) return "The path holds a control character.";
  if (/\p{Cs}/u.test(path)) return "The path is not valid Unicode.";
  if (segments.includes("..")) return 'The path holds "..", which could lead out of the repository.';
  if (segments.includes(".")) return 'The path holds "." as a name, which would give one file two paths.';
  if (segments.includes("")) return "The path has a doubled or trailing slash.";
  if (segments.some((segment) => Buffer.byteLength(segment) > MAX_SEGMENT_BYTES)) {
    return `The path holds a name longer than ${MAX_SEGMENT_BYTES} bytes.`;
  }
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `The path is longer than ${MAX_PATH_BYTES} bytes.`;
  return undefined;
}

/** `a` and `a/b` for `a/b/c`. */
export function parentsOf(path: string): string[] {
  const parts = path.split("/");
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
}
