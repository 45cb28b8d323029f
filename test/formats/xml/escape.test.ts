import fc from "fast-check";
import { expect, test } from "vitest";
import { dropControlCharacters, escapeXmlAttribute, escapeXmlText } from "../../../src/formats/xml/escape.js";
import { xmlFields } from "../../support/xml-fields.js";

test("any cleaned text comes back from a parser unchanged, as content and as an attribute", () => {
  const unit = fc.oneof(
    fc.constantFrom("\t", "\r", "\n", "&", "<", "]]>", '"', "'", "\x1b", "\ud800", "\uffff"),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  fc.assert(
    fc.property(fc.string({ unit }), (dirty) => {
      const text = `x${dropControlCharacters(dirty)}`;
      const xml = `<a b="${escapeXmlAttribute(text)}">${escapeXmlText(text)}</a>`;
      expect(xmlFields(xml)).toEqual([`a b=${text}: ${text}`]);
    }),
  );
});

test("only what XML forbids is dropped", () => {
  expect(dropControlCharacters("a\0\x1b\ufffe\udc00\t\r\n\x7f\x85é😀")).toBe("a\t\r\n\x7f\x85é😀");
});
