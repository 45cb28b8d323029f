import { z } from "zod";
import { formatPath } from "../../formats/yaml/validate.js";
import { InputError } from "../../task/errors.js";
import type { BuildInfo } from "../push-item.js";

const BUILD_STATES = ["BUILDING", "COMPLETE", "DELETED", "FAILED", "CANCELED"];

const text = z.union([z.string(), z.number(), z.bigint()]).transform(String);
const extra = z.record(z.string(), z.unknown()).nullish();
// Older hubs send a size of 2 GiB or more as text.
const size = text.transform(Number).nullish();

export const rpmRecord = z.object({
  name: text,
  version: text,
  release: text,
  arch: text,
  /** Null for a package of an external repository. */
  build_id: z.number().nullish(),
  /** Of the unsigned file. */
  size,
  /** The MD5 of all that follows the signatures, so it holds for signed copies too. */
  payloadhash: z.string().nullish(),
});

export const buildRecord = z.object({
  id: z.number(),
  nvr: text,
  name: text,
  version: text,
  release: text,
  state: z.number().nullish(),
  volume_name: z.string().nullish(),
  completion_time: z.union([z.string(), z.date().transform((date) => date.toISOString())]).nullish(),
  extra,
});

export const archiveRecord = z.object({
  filename: z.string(),
  btype: z.string().nullish(),
  type_name: z.string().nullish(),
  size,
  checksum: z.string().toLowerCase().nullish(),
  extra,
});

export type Rpm = z.infer<typeof rpmRecord>;
export type Build = z.infer<typeof buildRecord>;
export type Archive = z.infer<typeof archiveRecord>;

export interface BuildWithArchives extends Build {
  readonly archives: readonly Archive[];
}

/** Koji leaves out, or sets to null, whatever a build does not have. */
export function sparse<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.object(shape).partial().nullish();
}

/** Reads the free-form metadata of a build. */
export function readMetadata<T>(build: Build, schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw badBuild(build, `has metadata that cannot be read (${firstIssue(result.error)})`);
}

export function firstIssue({ issues: [issue] }: z.ZodError): string {
  return [formatPath(issue?.path ?? []), issue?.message].filter(Boolean).join(": ");
}

export function badBuild({ nvr }: Build, fault: string, cure?: string): InputError {
  return new InputError({ message: `The koji build ${nvr} ${fault}.`, cure });
}

/** The hub gives a build in any state, and one that is not complete lacks some or all of its archives. */
export function requireComplete(build: Build): void {
  const { state } = build;
  if (typeof state !== "number" || BUILD_STATES[state] === "COMPLETE") return;
  throw badBuild(build, `is in the state ${BUILD_STATES[state] ?? state}`, "Name a build that is complete.");
}

export function buildInfo({ id, name, version, release }: Build): BuildInfo {
  return { id, name, version, release };
}
