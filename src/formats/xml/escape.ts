// XML 1.0 has no way to write these, not even as character references. With the u flag, the
// surrogate range matches only halves that lack their partner.
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const FORBIDDEN = /[\u0000-\u0008\u000b\u000c\u000e-\u001f\ud800-\udfff\ufffe\uffff]/gu;

// A parser turns a literal CR into a line feed, and literal white space in an attribute into a space.
const SPECIAL_IN_TEXT = /[&<>\r]/g;
const SPECIAL_IN_ATTRIBUTE = /[&<>"\t\n\r]/g;

const REFERENCES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}

/** Escapes element content. The text must be free of what `dropControlCharacters` removes. */
export function escapeXmlText(text: string): string {
  return text.search(SPECIAL_IN_TEXT) < 0 ? text : text.replace(SPECIAL_IN_TEXT, reference);
}

/** Escapes a value for double quotes. The text must be free of what `dropControlCharacters` removes. */
export function escapeXmlAttribute(text: string): string {
  return text.search(SPECIAL_IN_ATTRIBUTE) < 0 ? text : text.replace(SPECIAL_IN_ATTRIBUTE, reference);
}

/** Removes the characters that XML 1.0 forbids. Clean text comes back as it is. */
export function dropControlCharacters(text: string): string {
  return text.search(FORBIDDEN) < 0 ? text : text.replace(FORBIDDEN, "");
}
