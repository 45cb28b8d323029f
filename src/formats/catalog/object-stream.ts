import { Composer, LineCounter, stringify, type Tags } from "yaml";
import { InputError, messageOf, problemsOf } from "../../task/errors.js";
import { isJsonObject, type JsonObject, type JsonValue, parseJson, stringifyJson } from "../json.js";
import { decodeText } from "../text/decode.js";
import { yamlTokens } from "../yaml/read.js";

// Unlike our own files, these have typed scalars. Kubernetes reads YAML 1.1, but leaves dates and times as text.
const KUBERNETES_YAML = {
  schema: "yaml-1.1",
  customTags: (tags: Tags): Tags =>
    tags.filter(
      (tag) => typeof tag === "string" || !(tag.tag.endsWith(":timestamp") || tag.format === "TIME"),
    ),
  resolveKnownTags: false,
  intAsBigInt: true,
  uniqueKeys: false,
  logLevel: "error",
} as const;

/** Reads JSON objects that follow one another, or YAML documents. The content decides, as it does for opm. */
export function readObjects(bytes: Uint8Array, file: string): JsonObject[] {
  const text = decodeText(bytes, file);
  const values = jsonValues(text, file) ?? yamlValues(text, file);
  if (values.every(isJsonObject)) return values;
  throw new InputError({ file, message: "Holds something that is not a JSON or YAML object." });
}

export function writeObjects(objects: readonly JsonObject[], file: string): Buffer {
  const write = /\.ya?ml$/.test(file)
    ? (object: JsonObject) =>
        `---\n${stringify(object, { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 })}`
    : (object: JsonObject) => `${stringifyJson(object)}\n`;
  return Buffer.concat(objects.map((object) => Buffer.from(write(object))));
}

export function textAt(value: JsonValue | undefined): string {
  return typeof value === "string" ? value : "";
}

export function textsAt(value: JsonValue | undefined): string[] {
  return Array.isArray(value) ? value.map(textAt) : [];
}

/** Undefined unless the text is nothing but objects in braces. */
function jsonValues(text: string, file: string): JsonValue[] | undefined {
  const parts: string[] = [];
  let [start, depth, isQuoted] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (isQuoted) {
      if (character === "\\") at++;
      else isQuoted = character !== '"';
    } else if (character === "{") {
      if (depth++ === 0) start = at;
    } else if (depth === 0) {
      if (character.trim() !== "") return undefined;
    } else if (character === '"') isQuoted = true;
    else if (character === "}" && --depth === 0) parts.push(text.slice(start, at + 1));
  }
  if (depth > 0) parts.push(text.slice(start));
  try {
    return parts.map(parseJson);
  } catch (error) {
    // A single one may be YAML in its flow style.
    if (parts.length === 1) return undefined;
    throw new InputError(problemsOf(error).map((problem) => ({ ...problem, file })));
  }
}

function yamlValues(text: string, file: string): JsonValue[] {
  const lines = new LineCounter();
  const values: JsonValue[] = [];
  for (const document of new Composer(KUBERNETES_YAML).compose(yamlTokens(text, file, lines))) {
    const refuse = (offset: number, fault: string): InputError =>
      new InputError({
        file,
        line: lines.linePos(offset).line,
        message: `This is not valid YAML or JSON: ${fault.split("\n")[0]?.replace(/\.$/, "")}.`,
      });
    const [error] = document.errors;
    if (error) throw refuse(error.pos[0], error.message);
    try {
      values.push(parseJson(stringifyJson(document.toJS())));
    } catch (error) {
      throw refuse(document.range[0], messageOf(error));
    }
  }
  return values.filter((value) => value !== null);
}
