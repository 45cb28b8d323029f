import fc from "fast-check";
import { expect, test } from "vitest";
import { redactSource } from "../../src/sources/redact-source.js";
import { sourceArguments } from "../../src/sources/source-arguments.js";
import { parseSourceUrl } from "../../src/sources/source-url.js";

function args(source: string, names = ["url", "a", "threads"]) {
  const url = parseSourceUrl(source);
  if (url === undefined) throw new Error(`${source} is no source URL`);
  return sourceArguments(url, names);
}

test.each([
  ["HUB:https://h/x?a=1", "https://h/x", { a: ["1"] }],
  ["hub:image=h/r:1", undefined, { image: ["h/r:1"] }],
  ["hub:/a=b", undefined, { "/a": ["b"] }],
  ["hub:/a=b?c=d", "/a=b", { c: ["d"] }],
  ["hub://host/a=b", "/a=b", {}],
  ["hub:///a", "/a", {}],
  ["hub:/a%20b#c?d=e", "/a%20b", {}],
  ["hub:?a=x+y%2Bz&e=&f", "", { a: ["x y+z"] }],
  ["hub:?d=1,2&d=3", "", { d: ["1,2", "3"] }],
  ["hub:?from=hub:https://k?base=/m&id=A", "", { from: ["hub:https://k?base=/m"], id: ["A"] }],
  ["hub:", undefined, {}],
])("%s has the path %j and the arguments %j", (source, path, query) => {
  expect(parseSourceUrl(source)).toEqual({ backend: "hub", path, query: new Map(Object.entries(query)) });
});

test.each(["", "release", "./a:b", "/a:b", "1.0:x", ":x"])("%j has no backend", (source) => {
  expect(parseSourceUrl(source)).toBeUndefined();
});

test("any form-encoded arguments come back in order, beside an untouched path", () => {
  const text = fc.string({ unit: "grapheme", minLength: 1 });
  const query = fc.uniqueArray(fc.tuple(text, fc.array(text, { minLength: 1 })), {
    minLength: 1,
    selector: ([key]) => key,
  });
  fc.assert(
    fc.property(fc.stringMatching(/^\/[^/?#][^?#]*$/), query, (path, entries) => {
      const pairs = entries.flatMap(([key, values]) => values.map((value) => [key, value]));
      const url = parseSourceUrl(`x:${path}?${new URLSearchParams(pairs)}`);
      expect(url).toEqual({ backend: "x", path, query: new Map(entries) });
    }),
  );
});

test("whatever follows a backend's name parses, and yields no empty value", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."a/?#&=%+,:2\n") }), (rest) => {
      const url = parseSourceUrl(`x:${rest}`);
      expect(url?.backend).toBe("x");
      expect([...(url?.query.values() ?? [])].flat()).not.toContain("");
    }),
  );
});

test("the path beats url= in the query, even when it is empty", () => {
  expect(args("x:/p?url=/q").text("url")).toBe("/p");
  expect(args("x:?url=/q").text("url")).toBe("");
  expect(args("x:url=/q").text("url")).toBe("/q");
});

test("trap 2: a list is split on commas only when its key appears once", () => {
  expect(args("x:a=1, 2").list("a")).toEqual(["1", " 2"]);
  expect(args("x:a=1,2&a=3").list("a")).toEqual(["1,2", "3"]);
  expect(args("x:a=").list("a")).toEqual([]);
});

test("booleans are read in any case", () => {
  const read = (text: string) => args(`x:a=${text}`).boolean("a");
  expect(["1", "TRUE", "Yes", "0", "false", "NO"].map(read)).toEqual([true, true, true, false, false, false]);
  expect(() => read("on")).toThrow('"a" cannot be "on"');
});

test("wrong arguments are named", () => {
  expect(args("x:threads=8").integer("threads")).toBe(8);
  expect(() => args("x:threads=many")).toThrow('"threads" cannot be "many"');
  expect(() => args("x:a=1&a=2").text("a")).toThrow('"a" is repeated');
  expect(() => args("x:thraeds=1")).toThrow('Did you mean "threads"? It takes: url, a, threads.');
  expect(() => args("x:/a=b")).toThrow('A path that holds "="');
});

test.each([
  ["hub:https://ann:s3@cret@h/x?a=1", "hub:https://ann:***@h/x?a=1"],
  [
    "hub:/d?pulp_password=s3cret&pulp_user=ann&API_KEY=k",
    "hub:/d?pulp_password=***&pulp_user=ann&API_KEY=***",
  ],
  ["hub:token=s3cret", "hub:token=***"],
  ["hub:?from=hub:https://h?token=s3cret&a=1", "hub:?from=hub:https://h?token=***&a=1"],
  ["hub:?from=hub%3Ahttps%3A%2F%2Fann%3As3cret%40h", "hub:?from=hub%3Ahttps%3A%2F%2Fann%3A***%40h"],
  ["hub:?from=hub:h?a=1%26secret=s3cret", "hub:?from=hub:h?a=1%26secret=***"],
])("%s is logged as %s", (source, redacted) => {
  expect(redactSource(source)).toBe(redacted);
});

test.each(["/srv/a&token=b", "hub:https://h:8443/r@sha256:1?signing_key=AB12&keytab_path=/k"])(
  "%s holds no secret",
  (source) => {
    expect(redactSource(source)).toBe(source);
  },
);
