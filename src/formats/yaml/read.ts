import { Composer, type CST, LineCounter, Parser } from "yaml";
import { InputError, type Problem } from "../../task/errors.js";
import { tolerantLexer } from "./lexer.js";
import { syntaxCure } from "./syntax-cure.js";
import { MAX_YAML_DEPTH, type Report, TOO_DEEP, ValueBuilder } from "./values.js";

export { MAX_YAML_DEPTH } from "./values.js";

export interface YamlDocument {
  /** Mappings, lists, null and text. No scalar becomes a number, so `1.10` stays `1.10`. */
  readonly value: unknown;
  /** This document's own source, without `---` and `...`. */
  readonly text: string;
  /** The first line with an alias or a merge key, which not every reader of `text` understands. */
  readonly aliasLine?: number;
  /** The line in the file of the value at `path`, or else of the nearest value above it. */
  lineOf(path: readonly PropertyKey[]): number;
}

// The library's own check for duplicate keys takes quadratic time, so ValueBuilder does it.
const OPTIONS = { schema: "failsafe", resolveKnownTags: false, merge: false, uniqueKeys: false } as const;

/** Reads a YAML or JSON file that holds one document. An empty file has the value null. */
export function readYaml(text: string, file: string): YamlDocument {
  const [first, second] = readYamlDocuments(text, file);
  if (second !== undefined) {
    const message = "A second YAML document starts here, but this file may hold only one.";
    throw new InputError({ file, line: second.lineOf([]), message, cure: 'Remove the "---" between them.' });
  }
  return first ?? { value: null, text: "", lineOf: () => 1 };
}

/** Reads every document of a YAML or JSON file, leaving out the empty ones. */
export function readYamlDocuments(text: string, file: string): YamlDocument[] {
  const lines = new LineCounter();
  const lineAt = (offset: number): number => lines.linePos(Math.min(offset, text.length - 1)).line || 1;
  const problems: Problem[] = [];
  const report: Report = (offset, message, cure) => {
    const line = lineAt(offset);
    // One slip makes the parser stumble several times on its line.
    if (problems.at(-1)?.line !== line) problems.push({ file, line, message, cure });
  };
  const builder = new ValueBuilder(report);
  const documents: YamlDocument[] = [];
  const spans: Span[] = [];

  const tokens = recordSpans(yamlTokens(text, file, lines), spans);
  let index = 0;
  for (const { contents, errors } of new Composer(OPTIONS).compose(tokens, true, text.length)) {
    const span = spans[index++];
    for (const error of errors) {
      const line = lineAt(error.pos[0]);
      const around = text.slice(lines.lineStarts[Math.max(line - 2, 0)], lines.lineStarts[line + 1]);
      report(
        error.pos[0],
        `This is not valid YAML or JSON: ${error.message}.`,
        syntaxCure(error.code, around),
      );
    }
    const value = errors.length === 0 ? builder.document(contents) : null;
    if (value === null || span === undefined) continue;
    const start = contents?.range[0] ?? span.start;
    documents.push({
      value,
      text: text.slice(span.start, span.end).replace(/^[ \t]*\n/, ""),
      ...(builder.firstAlias === undefined ? {} : { aliasLine: lineAt(builder.firstAlias) }),
      lineOf: (path) => lineAt(builder.offsetOf(value, path) ?? start),
    });
  }
  if (problems.length > 0) throw new InputError(problems);
  return documents;
}

/** Parses lexeme by lexeme, to stop at the nesting limit before anything recurses. */
export function* yamlTokens(text: string, file: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  // YAML takes a tab before the opening bracket for indentation, where JSON allows it.
  const source = text.replace(/^\s+(?=[[{])/, (space) => space.replaceAll("\t", " "));
  for (const lexeme of tolerantLexer().lex(source)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the scalar being read.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) {
      throw new InputError({ file, line: lines.linePos(parser.offset).line, ...TOO_DEEP });
    }
  }
  yield* parser.end();
}

interface Span {
  readonly start: number;
  end?: number;
}

/** Passes tokens on, noting where each document's own source lies between its markers. */
function* recordSpans(tokens: Iterable<CST.Token>, spans: Span[]): Generator<CST.Token> {
  for (const token of tokens) {
    const open = spans.at(-1);
    if (open && ["document", "doc-end", "directive"].includes(token.type)) open.end ??= token.offset;
    if (token.type === "document") {
      const marker = token.start.find(({ type }) => type === "doc-start");
      spans.push({ start: marker ? marker.offset + marker.source.length : token.offset });
    }
    yield token;
  }
}
