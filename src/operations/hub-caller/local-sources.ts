import { createReadStream, statSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join } from "node:path";
import pMap from "p-map";
import { sha256Of } from "../../depot/blob-store.js";
import { MAX_FILE_BYTES } from "../../formats/hub/bundle.js";
import { MAX_UPLOADED_FILES, type Upload } from "../../formats/hub/job.js";
import { pathProblems } from "../../formats/hub/upload-paths.js";
import type { SourceContext } from "../../sources/source.js";
import { parseSourceUrl } from "../../sources/source-url.js";
import { listDirectory } from "../../sources/staged/list-directory.js";
import { formatProblem, InputError, type Problem, unreadable } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { formatLimit } from "../../task/words.js";
import { userPath } from "../user-path.js";

const UPLOADED = ["staged", "mappings", "cgw"];

/**
 * The sources as a hub takes them. What is on this machine becomes an upload, named by its absolute path.
 * `on-hub:PATH` is the hub's own directory, even where this machine has one too.
 */
export async function describeSources(
  given: readonly string[],
  task: Task,
): Promise<{ sources: string[]; uploads: Upload[] }> {
  const sources: string[] = [];
  const uploads: Upload[] = [];
  const isHere = (path: string): boolean =>
    statSync(userPath(path, task.cwd, task.env), { throwIfNoEntry: false }) !== undefined;
  for (const source of given) {
    const {
      backend = "staged",
      path = undefined,
      query = undefined,
    } = isHere(source) ? { path: source } : (parseSourceUrl(source) ?? { path: source });
    const paths =
      path === undefined ? query?.get("url") : backend === "staged" && query ? path.split(",") : [path];
    if (backend === "on-hub") sources.push(source.slice("on-hub:".length));
    else if (
      !UPLOADED.includes(backend) ||
      !paths ||
      paths.every((one) => isAbsolute(one) && !isHere(one) && backend !== "cgw")
    )
      sources.push(source);
    else
      for (const one of paths) {
        const absolute = userPath(one, task.cwd, task.env);
        const at =
          uploads.push(await (backend === "cgw" ? describeFile : describeDirectory)(absolute, task)) - 1;
        sources.push(`${backend}:upload:${at}`);
      }
  }
  return { sources, uploads };
}

async function describeFile(file: string, task: Task): Promise<Upload> {
  return { name: dirname(file), files: await hashFiles(dirname(file), [basename(file)], task) };
}

async function describeDirectory(name: string, task: Task): Promise<Upload> {
  const problems: Problem[] = [];
  const context: SourceContext = {
    env: task.env,
    cwd: task.cwd,
    signal: task.signal,
    warn: (warning) => task.log.warning(formatProblem(warning)),
    problem: (problem) => void problems.push(problem),
    attach: async () => {},
  };
  const paths: string[] = [];
  const directories: string[] = [];
  const walk = async (path: string, above: readonly string[]): Promise<void> => {
    const directory = join(name, path);
    const listing = await listDirectory(directory, context);
    const real = await realpath(directory);
    if (above.includes(real))
      throw new InputError({
        file: directory,
        message: "Is a link to a directory above it.",
        cure: "Remove it.",
      });
    for (const file of listing.files) paths.push(join(path, file));
    if (paths.length > MAX_UPLOADED_FILES)
      throw new InputError({
        file: name,
        message: `Has more than ${MAX_UPLOADED_FILES} files, the limit of one upload.`,
        cure: "Split it.",
      });
    if (path !== "" && listing.files.length + listing.directories.length === 0) directories.push(path);
    for (const below of listing.directories) await walk(join(path, below), [...above, real]);
  };
  await walk("", []);
  const upload = { name, files: await hashFiles(name, paths, task), directories };
  problems.push(...pathProblems(upload));
  if (problems.length > 0) throw new InputError(problems);
  return upload;
}

function hashFiles(directory: string, paths: readonly string[], task: Task): Promise<Upload["files"]> {
  let done = 0;
  const hash = async (path: string): Promise<Upload["files"][number]> => {
    task.throwIfCancelled();
    const file = join(directory, path);
    try {
      const { size } = await stat(file);
      if (size > MAX_FILE_BYTES)
        throw new InputError({
          file,
          message: `Is larger than a hub's limit of ${formatLimit(MAX_FILE_BYTES)}.`,
        });
      const highWaterMark = Math.min(size + 1, 2 ** 20);
      return {
        path,
        size,
        sha256: await sha256Of(createReadStream(file, { highWaterMark, signal: task.signal })),
      };
    } catch (error) {
      task.throwIfCancelled();
      throw unreadable(file, error);
    } finally {
      task.progress({ label: "Hashing", done: ++done, total: paths.length, unit: "items" });
    }
  };
  return pMap(paths, hash, { concurrency: 8 });
}
