import * as z from "zod";
import { isJsonObject } from "../../../formats/json.js";
import { key, stored, text, texts } from "./fields.js";
import type { Init } from "./model.js";
import { defineUnit, Unit } from "./unit.js";

export interface ModulemdDependency {
  readonly name: string;
  /** Undefined if any stream will do. */
  readonly stream?: string;
}

type Profiles = Readonly<Record<string, readonly string[]>>;

/** One build of a module's stream. */
export class ModulemdUnit extends Unit {
  static readonly typeIds: readonly string[] = ["modulemd"];

  declare readonly name: string;
  declare readonly stream: string;
  /** A bigint, since versions such as 8060020220315191626 are beyond a number's precision. */
  declare readonly version: bigint;
  declare readonly context: string;
  declare readonly arch: string;
  /** Each is written `name-epoch:version-release.arch`. */
  declare readonly artifacts?: readonly string[];
  /** Packages by profile. */
  declare readonly profiles?: Profiles;
  /** What it needs at run time, apart from the platform. */
  declare readonly dependencies?: readonly ModulemdDependency[];

  constructor(fields: Init<ModulemdUnit, "name" | "stream" | "version" | "context" | "arch">) {
    super(fields);
  }

  get nsvca(): string {
    return [this.name, this.stream, this.version, this.context, this.arch].join(":");
  }

  get artifactsFilenames(): string[] {
    return (this.artifacts ?? []).map((nevra) => `${nevra.replace(/-\d+:/, "-")}.rpm`);
  }
}

/** A module's default stream and profiles in one repository. */
export class ModulemdDefaultsUnit extends Unit {
  static readonly typeIds: readonly string[] = ["modulemd_defaults"];

  declare readonly name: string;
  declare readonly repoId: string;
  declare readonly stream?: string;
  /** Profiles by stream. */
  declare readonly profiles?: Profiles;

  constructor(fields: Init<ModulemdDefaultsUnit, "name" | "repoId">) {
    super(fields);
  }
}

const profiles = stored("profiles", z.record(z.string(), z.array(z.string())).optional());

function flattened(alternatives: unknown): unknown {
  if (!Array.isArray(alternatives) || !alternatives.every(isJsonObject)) return alternatives;
  return alternatives
    .flatMap((streamsByModule) => Object.entries(streamsByModule))
    .filter(([name]) => name !== "platform")
    .flatMap(([name, streams]) => {
      const listed = [streams ?? []].flat();
      return listed.length > 0 ? listed.map((stream) => ({ name, stream })) : [{ name }];
    });
}

defineUnit(ModulemdUnit, {
  name: key("name", z.string()),
  stream: key("stream", z.string()),
  version: key("version", z.union([z.bigint(), z.int()]).transform(BigInt)),
  context: key("context", z.string()),
  arch: key("arch", z.string()),
  artifacts: stored("artifacts", texts),
  profiles,
  dependencies: {
    ...stored("dependencies", z.array(z.object({ name: z.string(), stream: text })).optional()),
    decode: flattened,
  },
});

defineUnit(ModulemdDefaultsUnit, {
  name: key("name", z.string()),
  repoId: key("repo_id", z.string()),
  stream: stored("stream", text),
  profiles,
});
