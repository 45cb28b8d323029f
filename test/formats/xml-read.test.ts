import { expect, test } from "vitest";
import { readXml, type XmlElement } from "../../src/formats/xml/read.js";
import { refusals } from "../support/problems.js";

function read(text: string) {
  const children: XmlElement[] = [];
  readXml(text, "f", { root: "r" }, (child) => children.push(child));
  return children;
}

test("each child of the root comes with its text, attributes and line", () => {
  expect(
    read('\n<?xml version="1.0"?>\n<r>\n<x:a\n k="&lt;">1<b>2</b><![CDATA[&#27;]]></x:a>\n<c/></r>'),
  ).toMatchObject([
    { name: "a", line: 4, attributes: { k: "<" }, text: "12&#27;", children: [{ name: "b", line: 5 }] },
    { name: "c", line: 6 },
  ]);
});

test("control characters reach the caller, raw or as references", () => {
  expect(read('<r><a k="&#2;">\x1b&#27;&#x1B;&#233;</a></r>')).toMatchObject([
    { attributes: { k: "\x02" }, text: "\x1b\x1b\x1bé" },
  ]);
});

test("a DOCTYPE is passed over", () => {
  expect(read('<!DOCTYPE r SYSTEM "absent.dtd"><r><a/></r>')).toHaveLength(1);
});

test.each([
  ['<!DOCTYPE r [<!ENTITY a "b">]><r>&a;</r>', /^f:1: Entity definitions/],
  ["<r>\n&nbsp;</r>", /^f:2: .*undefined entity/],
  ["<r>\n<a>R & D</a>\n<a/>\n<a/></r>", /^f:2: .*"&amp;"/],
  ["<r>\n<a>", /^f:2: .*unclosed tag/],
  ["", /^f:1: .*root element/],
  ["<html/>", /<html>, not <r>/],
  [`<r>${"<a>".repeat(1000)}`, /deeper than the limit/],
])("bad XML %# is refused", (text, problem) => {
  expect(refusals(() => read(text))).toEqual([expect.stringMatching(problem)]);
});
