import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_JSON_DEPTH, parseJson, stringifyJson } from "../../src/formats/json.js";
import { formatTimestamp, parseTimestamp } from "../../src/formats/pulp/time.js";

test("any JSON reads as JSON.parse reads it, beside a 64-bit integer that stays exact", () => {
  const large = fc.bigInt(2n ** 53n, 2n ** 64n - 1n);
  const other = fc
    .jsonValue({ maxDepth: 3 })
    .map((value) => JSON.stringify(value))
    .filter((text) => !/\d{16}/.test(text));
  fc.assert(
    fc.property(other, large, (json, integer) => {
      const text = `[${json},${integer},"\\"${integer}",{"n":-${integer}}]`;
      expect(parseJson(text)).toEqual([JSON.parse(json), integer, `"${integer}`, { n: -integer }]);
      expect(stringifyJson(parseJson(text))).toBe(text);
    }),
  );
});

test("long fractions and safe integers stay numbers", () => {
  expect(parseJson("[0.12345678901234567, 1234567890123456, 12345678901234567e2]")).toEqual([
    Number("0.12345678901234567"),
    1234567890123456,
    Number("12345678901234567e2"),
  ]);
});

test("deep nesting is refused, and a syntax error does not quote the text", () => {
  const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);
  expect(stringifyJson(parseJson(nested(MAX_JSON_DEPTH)))).toBe(nested(MAX_JSON_DEPTH));
  for (const depth of [MAX_JSON_DEPTH + 1, 200_000])
    expect(() => parseJson(nested(depth))).toThrow(/nested more than/);
  expect(() => parseJson('{"password": hunter2}')).toThrow(/^The text is not JSON[^h]*$/);
});

test.each([
  ["2024-05-01", "2024-05-01T00:00:00Z"],
  ["2024-05-01T12:00:00.999Z", "2024-05-01T12:00:00Z"],
  ["20240501T1400+02", "2024-05-01T12:00:00Z"],
  ["2024-05-01T14:00:00 02:00", "2024-05-01T12:00:00Z"],
  ["2024-02-30", undefined],
  ["2024-13-01", undefined],
  ["yesterday", undefined],
])("the moment %s is %s", (text, expected) => {
  const moment = parseTimestamp(text);
  expect(moment === undefined ? undefined : formatTimestamp(moment)).toBe(expected);
});
