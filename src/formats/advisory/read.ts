import type { ZodType } from "zod";
import { compareText } from "../../task/collections.js";
import { InputError, type Problem, problemsOf, type Warn } from "../../task/errors.js";
import { nearest } from "../text/nearest.js";
import { dropControlCharacters } from "../xml/escape.js";
import { readXml, type XmlElement } from "../xml/read.js";
import { readYamlDocuments, type YamlDocument } from "../yaml/read.js";
import { formatPath, validate } from "../yaml/validate.js";
import { isMapping } from "../yaml/values.js";
import type { Advisory } from "./advisory.js";
import { mergeAdvisories } from "./merge.js";
import { KNOWN_KEYS, publishedAdvisory, writtenAdvisory } from "./schema.js";
import { updateAsDocument } from "./update-element.js";

export interface AdvisoryEntry {
  readonly advisory: Advisory;
  readonly line: number;
}

/** Reads YAML, JSON or updateinfo XML, whichever the text is. Each id comes back once. */
export function readAdvisories(text: string, file: string, warn: Warn): Advisory[] {
  const entries: AdvisoryEntry[] = [];
  let problems: readonly Problem[] = [];
  const collectProblems = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      problems = problems.concat(problemsOf(error));
    }
  };
  const read = (document: YamlDocument, schema: ZodType<Advisory>): void =>
    collectProblems(() => entries.push(readEntry(document, schema, file, warn)));

  collectProblems(() => {
    if (!/^\s*<(?!<)/.test(text)) {
      for (const document of writtenDocuments(text, file)) read(document, writtenAdvisory);
      return;
    }
    readXml(text, file, { root: "updates", lone: "update" }, (element) => {
      const { name, line } = element;
      if (name === "update") read(updateAsDocument(element), publishedAdvisory);
      else warn({ file, line, message: `<${name}> is left out, because it is not an <update>.` });
    });
  });
  if (problems.length > 0) throw new InputError(problems);
  return onePerId(entries, file, warn);
}

/** Reads one `<update>` of a file that is streamed. `onePerId` then settles those that share an id. */
export function readUpdate(element: XmlElement, file: string, warn: Warn): AdvisoryEntry {
  return readEntry(updateAsDocument(element), publishedAdvisory, file, warn);
}

function readEntry(
  document: YamlDocument,
  schema: ZodType<Advisory>,
  file: string,
  warn: Warn,
): AdvisoryEntry {
  const value = inspect(document, (warning) => warn({ file, ...warning }));
  return { advisory: validate({ ...document, value }, schema, file), line: document.lineOf([]) };
}

/** A document for each advisory, whether they are a list or follow one another. */
function writtenDocuments(text: string, file: string): YamlDocument[] {
  const documents = readYamlDocuments(text, file);
  if (documents.length === 0) {
    throw new InputError({
      file,
      line: 1,
      message: "Is empty.",
      cure: "Write an advisory in it, or remove it.",
    });
  }
  return documents.flatMap((document) =>
    Array.isArray(document.value)
      ? document.value.map(
          (value, at): YamlDocument => ({
            value,
            text: "",
            lineOf: (path) => document.lineOf([at, ...path]),
          }),
        )
      : [document],
  );
}

/** The document's value without control characters. Warns of those, and of keys that look misspelt. */
function inspect(document: YamlDocument, warn: Warn): unknown {
  const id = isMapping(document.value) ? document.value.id : undefined;
  const advisory = typeof id === "string" ? `advisory ${dropControlCharacters(id).trim()}` : "an advisory";
  const path: PropertyKey[] = [];

  const visitChild = (key: PropertyKey, value: unknown, under: string): unknown => {
    path.push(key);
    const cleaned = visit(value, under);
    path.pop();
    return cleaned;
  };
  const visit = (value: unknown, under: string): unknown => {
    if (Array.isArray(value)) return value.map((item, at) => visitChild(at, item, under));
    if (typeof value === "string") {
      const cleaned = dropControlCharacters(value);
      if (cleaned !== value) {
        const message = `Control characters were dropped from "${formatPath(path)}" of ${advisory}.`;
        warn({ line: document.lineOf(path), message, cure: "Remove them: XML cannot hold them." });
      }
      return cleaned;
    }
    if (!isMapping(value)) return value;
    const known = KNOWN_KEYS.get(under) ?? [];
    const entries = Object.entries(value).filter(([, child]) => child !== undefined);
    for (const [key] of entries) {
      const meant = known.includes(key) ? undefined : nearest(key, known);
      if (meant === undefined) continue;
      const message = `"${formatPath([...path, key])}" of ${advisory} is not a known key, and is ignored.`;
      warn({ line: document.lineOf([...path, key]), message, cure: `Did you mean "${meant}"?` });
    }
    return Object.fromEntries(entries.map(([key, child]) => [key, visitChild(key, child, key)]));
  };
  return visit(document.value, "");
}

/** Entries with the newest dates of their id are parts of one advisory. Older ones are past editions. */
export function onePerId(entries: readonly AdvisoryEntry[], file: string, warn: Warn): Advisory[] {
  const byId = new Map<string, [AdvisoryEntry, ...AdvisoryEntry[]]>();
  for (const entry of entries) {
    const same = byId.get(entry.advisory.id);
    if (same) same.push(entry);
    else byId.set(entry.advisory.id, [entry]);
  }
  const dates = ({ advisory }: AdvisoryEntry): string =>
    `${advisory.updated || advisory.issued} ${advisory.issued}`;
  return [...byId.values()].map((same) => {
    const [newest, ...others] = same.sort((a, b) => compareText(dates(b), dates(a)));
    const parts: Advisory[] = [];
    for (const other of others) {
      const message = `This edition of ${other.advisory.id} is left out for the newer one on line ${newest.line}.`;
      if (dates(other) === dates(newest)) parts.push(other.advisory);
      else warn({ file, line: other.line, message });
    }
    return parts.length === 0 ? newest.advisory : mergeAdvisories([newest.advisory, ...parts]);
  });
}
