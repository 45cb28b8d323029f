import { InputError } from "../../task/errors.js";
import { type JsonObject, objectAt, objectsAt } from "../json.js";
import { readIndexIgnore } from "./index-ignore.js";
import { readObjects, textAt, writeObjects } from "./object-stream.js";

export const SCHEMA = {
  package: "olm.package",
  channel: "olm.channel",
  bundle: "olm.bundle",
  deprecations: "olm.deprecations",
} as const;

export type Schema = (typeof SCHEMA)[keyof typeof SCHEMA];

/** A file-based catalog. Only files whose objects change are written anew: the others keep their bytes. */
export class Catalog {
  private readonly objectsByFile = new Map<string, JsonObject[]>();
  private readonly changedFiles = new Set<string>();
  private readonly isIgnored: (path: string) => boolean;

  /** Paths start at the catalog's directory. */
  constructor(private readonly given: ReadonlyMap<string, Buffer> = new Map()) {
    this.isIgnored = readIndexIgnore(given);
    for (const path of [...given.keys()].filter((one) => !this.isIgnored(one)).sort()) {
      const objects = readObjects(given.get(path) as Buffer, path);
      if (objects.some(({ schema }) => textAt(schema) === ""))
        throw new InputError({
          file: path,
          message: "Holds an object with no schema.",
          cure: "If it is no part of the catalog, list it in .indexignore.",
        });
      this.objectsByFile.set(path, objects);
    }
  }

  get isChanged(): boolean {
    return this.changedFiles.size > 0;
  }

  get objects(): JsonObject[] {
    return [...this.objectsByFile.values()].flat();
  }

  get files(): Map<string, Buffer> {
    const files = new Map(this.given);
    for (const path of this.changedFiles)
      files.set(path, writeObjects(this.objectsByFile.get(path) ?? [], path));
    return files;
  }

  find(schema: Schema, packageName: string): JsonObject[] {
    return this.objects.filter((object) => object.schema === schema && packageOf(object) === packageName);
  }

  /** In the place of `old`, or else in its package's file. */
  put(object: JsonObject, old?: JsonObject): void {
    const packageName = packageOf(object);
    const neighbour = old ?? this.find(SCHEMA.package, packageName)[0];
    const [path, objects] =
      [...this.objectsByFile].find(([, own]) => neighbour && own.includes(neighbour)) ??
      this.fileFor(packageName);
    this.objectsByFile.set(path, old ? objects.with(objects.indexOf(old), object) : [...objects, object]);
    this.changedFiles.add(path);
  }

  private fileFor(packageName: string): [path: string, objects: JsonObject[]] {
    const path = `${packageName}/catalog.json`;
    if (!this.isIgnored(path) && !this.given.has(packageName))
      return [path, this.objectsByFile.get(path) ?? []];
    throw new InputError({
      message: `The catalog cannot take ${path}: its .indexignore hides that path, or a file is in the way.`,
    });
  }
}

export function packageOf(object: JsonObject): string {
  return textAt(object.schema === SCHEMA.package ? object.name : object.package);
}

/** The values of a bundle's properties of one type. */
export function propertiesOf(bundle: JsonObject, type: string): JsonObject[] {
  return objectsAt(bundle.properties)
    .filter((property) => property.type === type)
    .map(({ value }) => objectAt(value));
}

export function versionOf(bundle: JsonObject): string {
  return textAt(propertiesOf(bundle, "olm.package")[0]?.version);
}
