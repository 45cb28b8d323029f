import { SaxesParser } from "saxes";
import { InputError } from "../../task/errors.js";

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
  const source = text.trimStart(); // XML allows nothing before its declaration, but templates leave blank lines
  const skippedLines = text.slice(0, text.length - source.length).split("\n").length - 1;
  const parser = new SaxesParser();
  const open: XmlElement[] = [];
  let sawRoot = false;
  let line = 1;
  const fail = (message: string, cure: string): never => {
    throw new InputError({ file, line: parser.line + skippedLines, message, cure });
  };
  const addText = (more: string): void => {
    const element = open.at(-1);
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
    open.at(-1)?.children.push(element);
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
  parser.write(prepareReferences(source)).close();
}

/**
 * `&#27;` is as ill-formed as the raw character: making it raw lets both reach the caller alike.
 * A bare `&` is closed at once, or saxes would blame the line of the next semicolon.
 */
function prepareReferences(source: string): string {
  const literalOrReference =
    /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|&#(x[\da-fA-F]+|\d+);|&(?![\w#.-]+;)/gs;
  return source.replace(literalOrReference, (match, digits?: string) => {
    if (match === "&") return "&;";
    const code = Number(`0${digits}`);
    const isControl = (code < 0x20 && ![9, 10, 13].includes(code)) || code === 0xfffe || code === 0xffff;
    return isControl ? String.fromCharCode(code) : match;
  });
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

export function childNamed(element: XmlElement | undefined, name: string): XmlElement | undefined {
  return element?.children.find((child) => child.name === name);
}
