import fc from "fast-check";
import { expect, test } from "vitest";
import { needsOf, satisfies } from "../../src/formats/rpm/needs.js";
import "../support/seed.js";

const parse = (name: string) => needsOf({ name, flags: null, epoch: null, version: null, release: null });

test.each([
  ["a = 1.10-1", "a >= 1.9", true],
  ["a = 1-2", "a = 1", true],
  ["a = 1-2", "a > 1", false],
  ["a = 1", "a > 1-2", true],
  ["a = 1-2", "a = 1-3", false],
  ["a = 1:1", "a < 2", false],
  ["a >= 1", "a = 5", true],
  ["a < 1", "a > 1", false],
  ["a", "a = 5", true],
])("%s meets %s: %s", (provided, required, expected) => {
  expect(satisfies(parse(`(${provided})`)[0][0], parse(`(${required})`)[0][0])).toBe(expected);
});

test.each([
  ["libc.so.6()(64bit)", ["libc.so.6()(64bit)"]],
  ["(perl(A) >= 1 and (b or c(x)))", ["perl(A)", "b", "c(x)"]],
  ["(a if (b or (c if d)) else e)", ["a", "e"]],
  ["((a unless b) and c)", ["a", "c"]],
  ["((a >= 1 with a < 2) or (b without c))", ["a+a", "b"]],
])("%s calls for %j", (text, names) => {
  expect(parse(text).map((need) => need.map(({ name }) => name).join("+"))).toEqual(names);
});

test("a malformed rich dependency calls only for what it names", () => {
  const words = fc.array(fc.constantFrom("(", ")", "a", "if", "with", "else", ">=", "1-"));
  fc.assert(
    fc.property(words, (parts) =>
      parse(`(${parts.join(" ")}`)
        .flat()
        .every(({ name }) => parts.includes(name)),
    ),
  );
});
