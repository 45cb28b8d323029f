import type { Problem } from "../../task/errors.js";
import type { Upload } from "./job.js";

const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 2048;
const MAX_DEPTH = 32;
const MAX_PROBLEMS = 100;

/** What keeps an upload from being laid out as a directory, with nothing outside it. */
export function pathProblems({ name, files, directories = [] }: Upload): Problem[] {
  const filePaths = new Set<string>();
  const problems: Problem[] = [];
  const report = (path: string, message: string | undefined): void => {
    if (message && problems.length < MAX_PROBLEMS) problems.push({ file: `${name}/${path}`, message });
  };
  for (const path of [...files.map(({ path }) => path), ...directories]) report(path, faultOf(path));
  if (problems.length > 0) return problems;

  for (const { path } of files) {
    if (filePaths.has(path)) report(path, "Is listed twice.");
    filePaths.add(path);
  }
  for (const directory of directoriesOf({ files, directories }))
    if (filePaths.has(directory)) report(directory, "Is listed both as a file and as a directory.");
  return problems;
}

/** Every directory of an upload, each after its parent. */
export function directoriesOf({ files, directories = [] }: Omit<Upload, "name">): string[] {
  const found = new Set<string>();
  const addParentsOf = (path: string): void => {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    if (parent === "" || found.has(parent)) return;
    addParentsOf(parent);
    found.add(parent);
  };
  for (const { path } of files) addParentsOf(path);
  for (const path of directories) addParentsOf(`${path}/`);
  return [...found];
}

function faultOf(path: string): string | undefined {
  const names = path.split("/");
  if (names.some((name) => name === "" || name === "." || name === ".."))
    return 'Must be a relative path, without empty parts, "." or "..".';
  if (path.includes("\0") || /\p{Surrogate}/u.test(path)) return "Holds a character that no file name can.";
  if (names.length > MAX_DEPTH) return `Lies deeper than the limit of ${MAX_DEPTH} directories.`;
  if (
    Buffer.byteLength(path) > MAX_PATH_BYTES ||
    names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)
  )
    return `Is too long. A name may have ${MAX_NAME_BYTES} bytes, and a path ${MAX_PATH_BYTES}.`;
  return undefined;
}
