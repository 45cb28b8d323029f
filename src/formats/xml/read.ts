import { SaxesParser } from "saxes";
import { InputError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";
import { ReferencePreparer } from "./references.js";

/** How deep elements may nest. */
export const MAX_XML_DEPTH = 100;

export interface XmlElement {
  /** Without a namespace prefix. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  /** All text inside, untrimmed. It may hold control characters, which the caller drops or refuses. */
  text: string;
  readonly line: number;
}

export interface XmlShape {
  /** The name that the root element must have. */
  readonly root: string;
  /** A child that may also stand alone, as the root. */
  readonly lone?: string;
}

/** Takes a document's text in pieces of any size. */
interface XmlReader {
  write(text: string): void;
  close(): void;
}

/** How many characters one child of the root may take, in a document that is read in pieces. */
export const MAX_XML_CHILD = 64 * 1024 * 1024;

/**
 * Hands over each child of the root as soon as it ends, so that no tree of the whole document is held.
 * A DOCTYPE is passed over: nothing is loaded, and no entity is ever defined.
 */
export function readXml(
  text: string,
  file: string,
  shape: XmlShape,
  onChild: (child: XmlElement) => void,
): void {
  const reader = xmlReader(file, shape, onChild);
  reader.write(text);
  reader.close();
}

/** The children of the root of a document that is too large to hold, a few at a time. */
export async function* streamXml(
  pieces: AsyncIterable<string>,
  file: string,
  shape: XmlShape,
): AsyncGenerator<XmlElement[]> {
  const children: XmlElement[] = [];
  const reader = xmlReader(file, shape, (child) => children.push(child));
  let sinceChild = 0;
  for await (const piece of pieces) {
    reader.write(piece);
    sinceChild = children.length > 0 ? 0 : sinceChild + piece.length;
    if (sinceChild > MAX_XML_CHILD) {
      const message = `One entry is longer than the limit of ${formatLimit(MAX_XML_CHILD)}.`;
      throw new InputError({ file, message });
    }
    if (children.length > 0) yield children.splice(0);
  }
  reader.close();
  yield children;
}

function xmlReader(file: string, shape: XmlShape, onChild: (child: XmlElement) => void): XmlReader {
  let skippedLines = 0;
  const parser = new SaxesParser();
  const open: XmlElement[] = [];
  let sawRoot = false;
  let line = 1;
  const fail = (message: string, cure: string): never => {
    throw new InputError({ file, line: parser.line + skippedLines, message, cure });
  };
  const addText = (more: string): void => {
    const element = open[open.length - 1];
    if (element) element.text += more;
  };

  parser.on("error", ({ message }) => {
    const reason = message.replace(/^\d+:\d+: |\.$/g, "");
    if (reason === "disallowed character") return;
    if (reason === "empty entity name") fail('A bare "&" is not well-formed XML.', 'Write it as "&amp;".');
    // What follows a syntax error cannot be trusted, so only the first is reported.
    const cure = /entity/.test(reason)
      ? 'Write "&" as "&amp;", and other characters as themselves.'
      : undefined;
    fail(
      `This is not well-formed XML: ${reason}.`,
      cure ?? 'Look for a cut-off file, an open tag or a bare "<".',
    );
  });
  parser.on("doctype", (doctype) => {
    if (doctype.includes("<!ENTITY"))
      fail("Entity definitions are not read.", "Write their text out in place.");
  });
  parser.on("opentagstart", () => {
    // In column 0, the line break that ended the name has been counted already.
    line = parser.line + skippedLines - (parser.column === 0 ? 1 : 0);
  });
  parser.on("opentag", (tag) => {
    const name = tag.name.slice(tag.name.indexOf(":") + 1);
    if (!sawRoot) {
      sawRoot = true;
      if (name === shape.root) return;
      if (name !== shape.lone) {
        fail(
          `The root element is <${name}>, not <${shape.root}>.`,
          "Check that this is the right kind of file.",
        );
      }
    }
    if (open.length + 1 >= MAX_XML_DEPTH) {
      fail(`Elements nest deeper than the limit of ${MAX_XML_DEPTH} levels.`, "Check for unclosed tags.");
    }
    const element: XmlElement = { name, attributes: tag.attributes, children: [], text: "", line };
    open[open.length - 1]?.children.push(element);
    open.push(element);
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("closetag", () => {
    const element = open.pop();
    if (element === undefined) return;
    if (open.length === 0) onChild(element);
    else addText(element.text);
  });

  const references = new ReferencePreparer();
  let hasBegun = false;
  return {
    write(text) {
      // XML allows nothing before its declaration, but templates leave blank lines.
      const source = hasBegun ? text : text.trimStart();
      if (!hasBegun) skippedLines += text.slice(0, text.length - source.length).split("\n").length - 1;
      hasBegun ||= source !== "";
      parser.write(references.next(source));
    },
    close: () => void parser.write(references.last()).close(),
  };
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

export function childNamed(element: XmlElement | undefined, name: string): XmlElement | undefined {
  return element?.children.find((child) => child.name === name);
}
