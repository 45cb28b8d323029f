import type * as z from "zod";
import { InputError, type Problem, problemsOf, type Warn } from "../../task/errors.js";
import { isJsonObject, type JsonObject, objectAt } from "../json.js";
import { readYaml, type YamlDocument } from "../yaml/read.js";
import { validate } from "../yaml/validate.js";
import { parseConstraint } from "./constraint.js";
import type { Entry, ImageChoice, Mapping } from "./mapping.js";
import { legacyEntrySchema, legacyRegionSchema, mappingSchema } from "./schema.js";
import { maskSecrets } from "./secrets.js";

export interface MappingFile extends Mapping {
  /** The file's `$schema`. */
  readonly schemaUrl?: string;
}

type Written = z.infer<typeof mappingSchema>;
type WrittenChoice = Omit<NonNullable<Written["regions"]>[number], "name">;

/** Throws one InputError with every problem. No message quotes a secret. */
export function readMapping(text: string, file: string, warn: Warn): MappingFile {
  const document = readDocument(text, file);
  const written = validated(document, mappingSchema, file, regionProblems(document, file));
  const choice = (own: WrittenChoice, path: PropertyKey[]): ImageChoice => ({
    image: own.image ?? written.default?.image ?? "",
    constraints: (own.constraints ?? written.default?.constraints ?? []).flatMap(
      (constraint) => parseConstraint(constraint) ?? [],
    ),
    script: own.script ?? written.default?.script ?? "",
    line: document.lineOf(own.image ? [...path, "image"] : ["default", "image"]),
  });
  // Aria may hold such a name, so it is no error. But a pasted one would silently make a second mapping.
  if (/^\s|\s$|[\p{Cc}\u00a0]/u.test(written.name)) {
    const message = "The name has a space at one end, a no-break space or a control character.";
    warn({ file, line: document.lineOf(["name"]), message, cure: "Retype it, unless Aria spells it so." });
  }
  const ignored = new Set(written.ignoredRegions);
  const regions = (written.regions ?? []).map((region, index) => {
    if (ignored.has(region.name)) {
      const message = maskSecrets(
        `The region "${region.name}" is both listed and ignored, so it is ignored.`,
      );
      const line = document.lineOf(["regions", index, "name"]);
      warn({ file, line, message, cure: "Remove it from one of the two lists." });
    }
    return { name: region.name, ...choice(region, ["regions", index]) };
  });
  return {
    name: written.name,
    ...(written.default && { default: choice(written.default, ["default"]) }),
    regions,
    ignoredRegions: [...ignored],
    ...(written.$schema !== undefined && { schemaUrl: written.$schema }),
  };
}

/** The name alone, even of a file with other faults. */
export function readMappingName(text: string, file: string): string | undefined {
  const { value } = readDocument(text, file);
  return isJsonObject(value) && typeof value.name === "string" ? value.name : undefined;
}

/** One file of a legacy region's `image-mappings/`. */
export function readLegacyEntry(text: string, file: string, warn: Warn): Entry {
  const document = readDocument(withoutStaleBytes(text, file, warn), file);
  const { name, externalId, cloudConfig, constraints } = validated(document, legacyEntrySchema, file);
  if (!name && !externalId)
    throw new InputError({ file, line: 1, message: "Names no image.", cure: 'Add its name, as "name".' });
  return {
    ...(name && { name }),
    ...(externalId && { externalId }),
    cloudConfig: cloudConfig ?? "",
    constraints: (constraints ?? []).map(({ expression, mandatory }) => ({
      expression,
      mandatory: mandatory ?? true,
    })),
  };
}

/** The id in a legacy region's `src-region-profile.json`. */
export function readLegacyRegionId(text: string, file: string, warn: Warn): string | undefined {
  const document = readDocument(withoutStaleBytes(text, file, warn), file);
  return validated(document, legacyRegionSchema, file).regionId || undefined;
}

function readDocument(text: string, file: string): YamlDocument {
  try {
    return readYaml(text, file);
  } catch (error) {
    if (maskSecrets(text) === text) throw error;
    // The parser quotes scraps of text, and a stray quote can make one out of half a secret.
    const message = "This is not valid JSON, or it repeats a key.";
    throw new InputError(problemsOf(error).map((problem) => ({ ...problem, message })));
  }
}

function validated<T>(document: YamlDocument, schema: z.ZodType<T>, file: string, more: Problem[] = []): T {
  let problems = more;
  try {
    const value = validate(document, schema, file);
    if (problems.length === 0) return value;
  } catch (error) {
    problems = [...problemsOf(error), ...more].sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  }
  throw new InputError(problems.map((problem) => ({ ...problem, message: discreet(problem.message) })));
}

/** Stray quotes can also turn the end of a secret into a key. */
function discreet(message: string): string {
  return maskSecrets(message.replace(/^".*\)\).*" (?=is not a known key)/s, "A part of a script "));
}

/** What the schema cannot see. It reads the unchecked value, so that both kinds are listed together. */
function regionProblems({ value, lineOf }: YamlDocument, file: string): Problem[] {
  if (!isJsonObject(value)) return [];
  const regions: JsonObject[] = Array.isArray(value.regions) ? value.regions.map(objectAt) : [];
  const problems: Problem[] = [];
  if (!value.default && regions.length === 0) {
    const cure = 'Add "default", with an "image".';
    problems.push({ file, line: lineOf([]), message: "The mapping has no default and no region.", cure });
  }
  const firstLines = new Map<string, number>();
  for (const [index, { name, image }] of regions.entries()) {
    if (typeof name !== "string") continue;
    const line = lineOf(["regions", index, "name"]);
    const first = firstLines.get(name);
    if (first === undefined) firstLines.set(name, line);
    else {
      const message = `The region "${name}" is listed twice, first on line ${first}.`;
      problems.push({ file, line, message, cure: "Keep one of the two." });
    }
    if (!value.default && (image ?? null) === null) {
      const message = `The region "${name}" has no image, and there is no default.`;
      problems.push({ file, line, message, cure: 'Add "image".' });
    }
  }
  return problems;
}

/** The old tool wrote over a file without shortening it, so the end of a longer version can follow. */
function withoutStaleBytes(text: string, file: string, warn: Warn): string {
  let depth = 0;
  let quoted = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === "\\") index++;
    else if (character === '"') quoted = !quoted;
    else if (!quoted && character === "{") depth++;
    else if (!quoted && character === "}" && --depth === 0) {
      const object = text.slice(0, index + 1);
      if (text.slice(index + 1).trim() !== "") {
        const message = "The text after the closing brace is left from an older version, and is ignored.";
        warn({ file, line: object.split("\n").length, message, cure: "Remove it." });
      }
      return object;
    }
  }
  return text;
}
