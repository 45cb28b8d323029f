import fc from "fast-check";
import { expect, test } from "vitest";
import { applyCriteria } from "../../src/formats/criteria/apply.js";
import { parseCriteria, parseUnitCriteria } from "../../src/formats/criteria/criteria.js";
import { compileFilter } from "../../src/formats/criteria/evaluate.js";
import { parseFilter } from "../../src/formats/criteria/parse-filter.js";
import { compareValues, identityOf } from "../../src/formats/criteria/values.js";
import { StoredDate } from "../../src/formats/pulp/time.js";
import "../support/seed.js";

const matches = (filter, document) => compileFilter(parseFilter(filter))(document);

async function apply(documents, criteria, kept?) {
  const found = [];
  for await (const document of applyCriteria(documents, parseCriteria(criteria), kept)) found.push(document);
  return found;
}

const NOON = "2024-05-01T12:00:00Z";
const noon = new StoredDate(Date.parse(NOON));
const OID = "0123456789abcdef01234567";

// A condition on `a`, the values that meet it, and those that do not. Undefined is a missing field.
test.each([
  [5, [5, [4, 5]], ["5", null, undefined, [[5]]]],
  [
    { $eq: [1, 2] },
    [
      [1, 2],
      [[1, 2], 3],
    ],
    [[2, 1], 1],
  ],
  [{ x: 1, y: 2 }, [{ y: 2, x: 1 }], [{ x: 1 }, { x: 1, y: 2, z: 3 }]],
  [null, [null, undefined, [null]], [0, "", false, []]],
  [{ $in: [null, "x"] }, [null, undefined, "x", ["x"]], ["y", "null"]],
  [{ $in: [] }, [], [null, undefined, []]],
  [{ $ne: 1 }, [2, null, undefined, []], [1, [1, 2]]],
  [{ $nin: [1, null] }, [2], [1, undefined, [2, 1]]],
  [{ $exists: true }, [null, 0, []], [undefined]],
  [{ $exists: false }, [undefined], [null]],
  [{ $lt: 5 }, [4, 4.5, [9, 1]], [5, "4", null, undefined, false]],
  [{ $gt: 1, $lt: 3 }, [2, [0, 9]], [1, 3]],
  [{ $gte: null }, [null, undefined], [0]],
  [{ $gt: "\uffff" }, ["😀"], ["z", 1]],
  [9007199254740993n, [9007199254740993n], [9007199254740992, 9007199254740992n]],
  [9007199254740992n, [2 ** 53], ["9007199254740992"]],
  [{ $gt: 2 ** 53 }, [9007199254740993n], [9007199254740992n]],
  [{ $date: NOON }, [noon], [NOON]],
  [{ $in: [{ $date: noon.milliseconds }] }, [noon], [noon.milliseconds]],
  [{ $lt: { $date: "2025-01-01" } }, [noon], [NOON, null]],
  [{ $lt: "2025" }, [NOON], [noon]],
  [{ $oid: OID.toUpperCase() }, [{ $oid: OID }], [OID]],
  [{ $all: [1, 2] }, [[2, 3, 1]], [[1], 1]],
  [{ $all: [] }, [], [[], [1]]],
  [{ $all: [{ $elemMatch: { x: 1 } }] }, [[{ x: 1 }]], [{ x: 1 }]],
  [{ $elemMatch: { $gt: 1, $lt: 3 } }, [[0, 2]], [[0, 9], 2, [[2]]]],
  [{ $elemMatch: { x: 1, y: 2 } }, [[{ x: 1, y: 2 }]], [[{ x: 1 }, { y: 2 }]]],
  [{ $elemMatch: { $or: [{ x: 1 }, { y: 2 }] } }, [[{ y: 2 }]], [[{ y: 1 }]]],
  [{ $elemMatch: { 0: 1 } }, [[[1]]], [[1], [[2, 1]]]],
  [{ $gt: { y: 2 } }, [{ x: "text" }, { z: 1 }], [{ z: null }, { x: 3 }]],
  [{ $size: 2 }, [[1, 2]], ["ab", [[1, 2]]]],
  [{ $type: "null" }, [null], [undefined]],
  [{ $type: [2, "long"] }, ["x", 2 ** 40, ["x"]], [1, 1.5]],
  [{ $mod: [4, 1] }, [5, 5.5, 9007199254740993n], [4, "5"]],
  [{ $not: { $gt: 1 } }, [1, "x", undefined], [2]],
  [{ $not: "^x" }, ["ax", 1, undefined], ["xa"]],
  [{ $regex: "nv" }, ["anvil", ["x", "nv"]], ["NV", 1, null]],
  [{ $regex: "^b.c", $options: "ims" }, ["a\nB\nc"], ["abxc"]],
  [{ $regex: "\\A(?P<n>a+)(?#why)b{,2}\\Z(?i)" }, ["AAb", "a"], ["abbb", "ab\n"]],
  [{ $regex: "a$" }, ["a", "a\n"], ["a\nb"]],
  [{ $regex: "(?x) a \\  [ #]  # a comment\n b" }, ["a #b"], ["ab"]],
  [{ $regex: "caf\\é\\-[\\u00e0$]" }, ["café-à", "café-$"], ["cafe-a"]],
  [{ $regex: "(?<!-debug)\\.rpm" }, ["a.rpm"], ["a-debug.rpm"]],
  [{ $regex: "^(a+)+$" }, ["aaa"], [`${"a".repeat(5000)}!`]],
])("the condition %o", (condition, met, unmet) => {
  const meets = (a) => matches({ a: condition }, a === undefined ? {} : { a });
  expect([...met, ...unmet].filter(meets)).toEqual(met);
});

test("a dotted path passes through arrays, and sees only a document's own fields", () => {
  const document = { a: [{ b: [{ c: 1 }, { c: 2 }] }, { d: 3 }], text: "abc" };
  for (const filter of [{ "a.b.c": 2 }, { "a.0.b.1.c": 2 }, { "a.d": null }, { "text.x": null }])
    expect(matches(filter, document)).toBe(true);
  for (const field of ["a.length", "text.length", "constructor", "__proto__", "a.2"])
    expect(matches({ [field]: { $exists: true } }, document)).toBe(false);
});

test.each([
  [{ "a.0": 2 }, [[2], [{ 0: [2] }]], [[[2]], [1, 2]]],
  [{ "a.0": [2] }, [[[2]]], [[2]]],
  [{ "a.0.b": null }, [[{ c: 1 }], 1], [[1], []]],
])("the path with a position in %j", (filter, met, unmet) => {
  expect([...met, ...unmet].filter((a) => matches(filter, { a }))).toEqual(met);
});

test.each([
  [{ filters: { $where: "1" } }, "$where"],
  [{ filters: { a: { $near: 1 } } }, "$near"],
  [{ filters: { a: { $in: [{ $regex: "x" }] } } }, "$regex"],
  [{ filters: { $and: [] } }, "$and"],
  [{ filters: { $or: [1] } }, "object"],
  [{ filters: { a: { $in: "x" } } }, "$in"],
  [{ filters: { a: { $options: "i" } } }, "$regex"],
  [{ filters: { a: { $mod: [0, 0] } } }, "$mod"],
  [{ filters: { a: { $date: "soon" } } }, "$date"],
  [{ filters: { a: { $regex: "(" } } }, "missing closing )"],
  [{ filters: { a: { $regex: "^(?!x)" } } }, "$not"],
  [{ filters: { a: { $regex: "(a)\\1" } } }, "backreference"],
  [{ filters: { a: { $regex: "(abc){1000}".repeat(100) } } }, "steps"],
  [{ filters: { a: { $regex: "a".repeat(40_000) } } }, "32764"],
  [{ filters: { $or: Array(60_000).fill({ a: 1 }) } }, "100000"],
  [{ filters: { ["a.".repeat(600)]: 1 } }, "1000 characters"],
  [{ fields: Array(1001).fill("a") }, "1000 names"],
  [{ filter: {} }, "filter"],
  [{ limit: 0 }, "limit"],
  [{ limit: true }, "limit"],
  [{ skip: -1 }, "skip"],
  [{ sort: [["a", "up"]] }, "sort"],
  [{ fields: "id" }, "fields"],
  [[], "criteria"],
])("bad criteria %# are refused with a reason", (criteria, word) => {
  expect(() => parseCriteria(criteria)).toThrow(
    expect.objectContaining({ status: 400, pulpCode: "PLP0015", message: expect.stringContaining(word) }),
  );
});

test("unit criteria refuse a field placed directly under filters", () => {
  expect(() => parseUnitCriteria({ filters: { name: "anvil" } })).toThrow(/name.*unit, association/);
});

test("sorting follows MongoDB's order of types, and is stable", async () => {
  const ordered = [
    [],
    null,
    undefined,
    -1,
    [0, "z"],
    2n ** 60n,
    "",
    "a",
    {},
    { $oid: OID },
    false,
    true,
    noon,
  ];
  const documents = ordered.map((a) => ({ a }));
  const shuffled = [...documents.slice(3).reverse(), ...documents.slice(0, 3)];
  expect(await apply(shuffled, { sort: [["a", "ascending"]] })).toEqual(documents);
  expect(await apply([{ a: 5 }, { a: [1, 9] }], { sort: [["a", -1]], limit: "1" })).toEqual([{ a: [1, 9] }]);
});

test.each([
  ["a.b", [[{ b: 9 }, "lacks it"], [{ b: 1 }]]],
  ["a.0", [[[]], [null], [5], [[1]]]],
])("sorting by %s, which passes through an array", async (field, ordered) => {
  const documents = ordered.map((a) => ({ a }));
  expect(await apply(documents.toReversed(), { sort: [[field, 1]] })).toEqual(documents);
});

test("a page of a long sorted list is the right one", async () => {
  const documents = Array.from({ length: 5000 }, (_, index) => ({ n: (index * 7) % 5000 }));
  expect(await apply(documents, { sort: [["n", -1]], skip: 10, limit: 2 })).toEqual([
    { n: 4989 },
    { n: 4988 },
  ]);
});

test("a projection follows dots, and keeps what it must", async () => {
  const document = { _id: 1, a: [{ b: 1, c: 2 }, 3], d: { e: 0, f: 1 }, g: null, h: 1 };
  const fields = ["a.b", "d.e", "g", "h.x", "unknown"];
  expect(await apply([document], { fields })).toEqual([{ _id: 1, a: [{ b: 1 }], d: { e: 0 }, g: null }]);
  expect(await apply([document], { fields }, "all")).toEqual([document]);
});

test("a thousand alternatives read a document's fields a few times only", () => {
  const $or = Array.from({ length: 1000 }, (_, n) => ({
    $and: [{ kind: "file" }, { checksum: { $eq: `c${n}` } }],
  }));
  let reads = 0;
  const counted = new Proxy(
    { kind: "file", checksum: "c999" },
    {
      get(target, name) {
        reads++;
        return target[name];
      },
    },
  );
  expect(matches({ $or }, counted)).toBe(true);
  expect(reads).toBeLessThan(10);
});

const scalar = fc.constantFrom(null, 0, 1, 1.5, 2 ** 53, 2n ** 53n, "", "1", "null", true);
const value = fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }), fc.record({ x: scalar }));
const field = fc.constantFrom("a", "b", "a.x");
const condition = fc.oneof(
  value,
  fc.record({ $in: fc.array(value) }),
  fc.record({ $gt: value }),
  fc.record({ $ne: value }),
);
const query = fc.dictionary(field, condition, { maxKeys: 2 });

test("$or, $nor and $and mean what their clauses mean one by one", () => {
  const document = fc.record({ a: value, b: value }, { requiredKeys: [] });
  fc.assert(
    fc.property(fc.array(query, { minLength: 1, maxLength: 4 }), document, (clauses, given) => {
      const each = clauses.map((clause) => matches(clause, given));
      expect(matches({ $or: clauses }, given)).toBe(each.includes(true));
      expect(matches({ $nor: clauses }, given)).toBe(!each.includes(true));
      expect(matches({ $and: clauses }, given)).toBe(!each.includes(false));
    }),
    { numRuns: 1000 },
  );
});

test("two values have one identity exactly when they compare equal", () => {
  fc.assert(
    fc.property(value, value, (a, b) => (identityOf(a) === identityOf(b)) === (compareValues(a, b) === 0)),
    { numRuns: 1000 },
  );
});

test("any pattern is either compiled or refused with a 400", () => {
  const pattern = fc.string({ unit: fc.constantFrom(..."ab\\()[]{}?*+|^$.,1#<=!PZQEx: ") });
  fc.assert(
    fc.property(pattern, ($regex) => {
      try {
        return typeof matches({ a: { $regex } }, { a: "ab1" }) === "boolean";
      } catch (error) {
        return error.pulpCode === "PLP0015";
      }
    }),
    { numRuns: 1000 },
  );
});
