import { dropControlCharacters, escapeXmlAttribute, escapeXmlText } from "./escape.js";

/** An attribute that is null or undefined is left out. */
export type Attributes = Readonly<Record<string, string | null | undefined>>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** An element that holds text, as one line. It is well-formed whatever the text. */
export function leaf(name: string, text: string, attributes: Attributes = {}): string {
  const start = startTag(name, attributes);
  return text === "" ? `${start}/>` : `${start}>${escapeXmlText(dropControlCharacters(text))}</${name}>`;
}

/** An element that holds other elements, as indented lines. */
export function branch(name: string, lines: readonly string[], attributes: Attributes = {}): string[] {
  if (lines.length === 0) return [leaf(name, "", attributes)];
  return [`${startTag(name, attributes)}>`, ...lines.map((line) => `  ${line}`), `</${name}>`];
}

function startTag(name: string, attributes: Attributes): string {
  let tag = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "string") tag += ` ${key}="${escapeXmlAttribute(dropControlCharacters(value))}"`;
  }
  return tag;
}
