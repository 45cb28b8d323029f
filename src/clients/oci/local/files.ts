import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { InputError, systemCode, unreadable } from "../../../task/errors.js";

/** A stretch of a file on disk: all of a layout's file, or an entry of an archive. */
export interface Extent {
  readonly file: string;
  readonly offset: number;
  readonly size: number;
}

/** What a directory or an archive holds. */
export interface Files {
  /** For messages. */
  readonly label: string;
  /** Undefined unless it is a regular file, or a link to one. */
  find(path: string): Promise<Extent | undefined>;
}

export const MAX_INDEX_BYTES = 16 * 2 ** 20;
/** Of images in one layout or archive. */
export const MAX_LISTED_IMAGES = 10_000;

export async function directoryFiles(directory: string): Promise<Files> {
  const found = await stat(directory).catch((error) => Promise.reject(unreadable(directory, error)));
  if (!found.isDirectory())
    throw new InputError({
      file: directory,
      message: "Is not a directory.",
      cure: "Name an archive with oci-archive:.",
    });
  return {
    label: directory,
    async find(path) {
      const file = join(directory, path);
      try {
        const stats = await stat(file);
        return stats.isFile() ? { file, offset: 0, size: stats.size } : undefined;
      } catch (error) {
        if (systemCode(error) === "ENOENT") return undefined;
        throw unreadable(file, error);
      }
    },
  };
}

export async function* chunksOf({ file, offset, size }: Extent): AsyncGenerator<Buffer> {
  if (size === 0) return;
  try {
    yield* createReadStream(file, { start: offset, end: offset + size - 1, highWaterMark: 2 ** 20 });
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** A whole file that is small. Undefined if there is none. */
export async function readSmall(files: Files, path: string, limit: number): Promise<Buffer | undefined> {
  const extent = await files.find(path);
  if (!extent) return undefined;
  if (extent.size > limit)
    throw new InputError({
      file: files.label,
      message: `${path} is larger than the limit of ${limit / 2 ** 20} MiB.`,
    });
  const chunks: Buffer[] = [];
  for await (const chunk of chunksOf(extent)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function parseListing<T>(files: Files, path: string, bytes: Buffer, schema: z.ZodType<T>): T {
  try {
    return schema.parse(JSON.parse(bytes.toString()));
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    const fault = !issue
      ? "it is not JSON"
      : issue.code === "too_big" && issue.origin === "array"
        ? `it lists more than the limit of ${issue.maximum} entries`
        : `${issue.path.join(".") || "its content"} is missing or wrong`;
    throw new InputError({ file: files.label, message: `${path} is not valid: ${fault}.` });
  }
}
