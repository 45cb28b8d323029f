import fc from "fast-check";
import { expect, test } from "vitest";
import { mergeScopes, parseChallenges } from "../../src/formats/oci/challenge.js";

const plain = (header: string | string[]) =>
  parseChallenges(header).map(({ scheme, parameters }) => [scheme, Object.fromEntries(parameters)]);

test("a quoted comma does not end a value", () => {
  expect(plain('Bearer realm="https://a.test/t",service="a",scope="repository:x:pull,push"')).toEqual([
    ["bearer", { realm: "https://a.test/t", service: "a", scope: "repository:x:pull,push" }],
  ]);
});

test("challenges may share a header or have their own, and values may be bare", () => {
  expect(plain(['Negotiate, BASIC Realm = "a b"', "Bearer realm=https://a.test/t?x=1, service=a"])).toEqual([
    ["negotiate", {}],
    ["basic", { realm: "a b" }],
    ["bearer", { realm: "https://a.test/t?x=1", service: "a" }],
  ]);
});

test("any challenges survive being written and read", () => {
  const word = fc.stringMatching(/^[a-z][a-z0-9-]{0,6}$/);
  const value = fc.string({ unit: fc.constantFrom(...'a ,="\\:/') });
  const challenges = fc.array(fc.tuple(word, fc.dictionary(word, value, { maxKeys: 3 })), { maxLength: 3 });
  fc.assert(
    fc.property(challenges, fc.constantFrom(",", ", ", " , "), (all, comma) => {
      const written = all.map(([scheme, parameters]) => {
        const pairs = Object.entries(parameters).map(([name, text]) => `${name}=${JSON.stringify(text)}`);
        return `${scheme} ${pairs.join(comma)}`;
      });
      expect(plain(written.join(comma))).toEqual(all);
    }),
  );
});

test("merged scopes name each resource and action once", () => {
  expect(mergeScopes(["repository:a:pull", "repository:a:push,pull repository:b:pull", ""])).toEqual([
    "repository:a:pull,push",
    "repository:b:pull",
  ]);
});
