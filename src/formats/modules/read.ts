import { isDeepStrictEqual } from "node:util";
import { InputError, type Problem, problemsOf, type Warn } from "../../task/errors.js";
import { nearest } from "../text/nearest.js";
import { readYamlDocuments, type YamlDocument } from "../yaml/read.js";
import { validate } from "../yaml/validate.js";
import { isMapping } from "../yaml/values.js";
import { formatNsvca, type ModuleDocument, type ModuleFields } from "./modules.js";
import * as schemas from "./schema.js";

type Reader = (document: YamlDocument, file: string) => ModuleDocument;

const READERS: ReadonlyMap<string, Reader> = new Map([
  ["modulemd", readStream],
  ["modulemd-defaults", readDefaults],
  ["modulemd-obsoletes", readObsoletes],
  ["modulemd-translations", readTranslations],
]);

// What YAML forbids unescaped. libyaml gives up on the whole file at the first one.
const UNPRINTABLE = /[^\t\n\r\x20-\x7e\x85\xa0-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

/** Reads a modules.yaml. Each id of a type comes back once. */
export function readModules(text: string, file: string, warn: Warn): ModuleDocument[] {
  const documents = readYamlDocuments(text, file);
  const problems = unprintableLines(text, file);
  const found = new Map<string, { module: ModuleDocument; source: YamlDocument }>();
  if (documents.length === 0) warn({ file, message: "Holds no module documents." });

  for (const source of documents) {
    const line = source.lineOf(["document"]);
    const kind = isMapping(source.value) ? source.value.document : undefined;
    if (typeof kind !== "string") {
      problems.push({
        file,
        line,
        message: "This is not a module document.",
        cure: 'Start it with "document: modulemd".',
      });
      continue;
    }
    const read = READERS.get(kind);
    if (read === undefined) {
      const meant = nearest(kind, [...READERS.keys()]);
      const message = `This "${kind}" document is left out, because repositories hold no such kind.`;
      warn({ file, line, message, ...(meant ? { cure: `Did you mean "${meant}"?` } : {}) });
      continue;
    }
    if (source.aliasLine !== undefined) {
      const message = "dnf cannot read YAML aliases or merge keys in a module document.";
      problems.push({ file, line: source.aliasLine, message, cure: "Write the value out in place." });
    }
    try {
      const module = read(source, file);
      const first = found.get(`${kind} ${module.id}`)?.source;
      if (first === undefined) found.set(`${kind} ${module.id}`, { module, source });
      else if (!isDeepStrictEqual(first.value, source.value)) {
        const message = `The ${kind} for ${module.id} differs from the one on line ${first.lineOf(["document"])}.`;
        problems.push({ file, line, message, cure: "Keep one of the two." });
      }
    } catch (error) {
      for (const problem of problemsOf(error)) problems.push(problem);
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return [...found.values()].map(({ module }) => module);
}

function unprintableLines(text: string, file: string): Problem[] {
  if (!UNPRINTABLE.test(text)) return [];
  const problem = {
    file,
    message: "This line holds a control character, which dnf cannot read.",
    cure: "Remove it.",
  };
  return text
    .split("\n")
    .flatMap((content, at) => (UNPRINTABLE.test(content) ? [{ ...problem, line: at + 1 }] : []));
}

function readStream(document: YamlDocument, file: string): ModuleDocument {
  const parsed = validate(document, schemas.modulemd, file);
  const { data } = parsed;
  const dependencies =
    parsed.version === "1"
      ? [mapValues(parsed.data.dependencies?.requires, (stream) => [stream])]
      : (parsed.data.dependencies ?? []).map(({ requires = {} }) => requires);
  const fields: ModuleFields = {
    name: data.name,
    stream: data.stream,
    version: BigInt(data.version ?? 0).toString(),
    context: data.context ?? "",
    arch: data.arch || "noarch",
    summary: data.summary,
    description: data.description,
    profiles: mapValues(data.profiles, ({ rpms = [] }) => rpms),
    artifacts: data.artifacts?.rpms ?? [],
    dependencies: dependencies.filter((requires) => Object.keys(requires).length > 0),
  };
  return { type: "modulemd", id: formatNsvca(fields), fields, text: document.text };
}

function readDefaults(document: YamlDocument, file: string): ModuleDocument {
  const { module: name, stream, profiles = {} } = validate(document, schemas.defaults, file).data;
  const fields = { name, ...(stream ? { stream } : {}), profiles };
  return { type: "modulemd_defaults", id: name, fields, text: document.text };
}

// A stream's obsoletes are a history in which dnf picks by date, so the date is part of the key.
function readObsoletes(document: YamlDocument, file: string): ModuleDocument {
  const {
    module: name,
    stream,
    context = "",
    modified,
    message,
  } = validate(document, schemas.obsoletes, file).data;
  const fields = { name, stream, context, modified, message };
  return {
    type: "modulemd_obsoletes",
    id: `${name}:${stream}:${context}:${modified}`,
    fields,
    text: document.text,
  };
}

function readTranslations(document: YamlDocument, file: string): ModuleDocument {
  const { module: name, stream, modified } = validate(document, schemas.translations, file).data;
  const fields = { name, stream, modified };
  return { type: "modulemd_translations", id: `${name}:${stream}`, fields, text: document.text };
}

function mapValues<T, U>(record: Record<string, T> | undefined, map: (value: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record ?? {}).map(([key, value]) => [key, map(value)]));
}
