import fc from "fast-check";
import { expect, test } from "vitest";
import { filtersOf, unitQueryOf } from "../../../src/clients/pulp/search/filters.js";
import {
  Criteria,
  Distributor,
  ErratumUnit,
  FileUnit,
  Matcher,
  ModulemdUnit,
  Repository,
  RpmUnit,
  Task,
  Unit,
} from "../../../src/pulp.js";

const { and, or, withField, withId, withUnitType } = Criteria;
const MAY = new Date("2024-05-01T12:00:00.250Z");
const TS = "2024-05-01T12:00:00Z";

test.each([
  [Repository, withId("a"), { id: { $eq: "a" } }],
  [Repository, withId(new Set(["a", "b"])), { id: { $in: ["a", "b"] } }],
  [
    Repository,
    withField("engProductId", Matcher.in([7, null])),
    { "notes.eng_product": { $in: ["7", null] } },
  ],
  [Repository, withField("eng_product_id", 7), { "notes.eng_product": { $eq: "7" } }],
  [Repository, withField("notes.eng_product", 7), { "notes.eng_product": { $eq: 7 } }],
  [Repository, withField("signingKeys", ["a", "b"]), { "notes.signatures": { $eq: "a,b" } }],
  [
    Repository,
    withField("productVersions", ["8.10", "8.2"]),
    { "notes.product_versions": { $eq: '["8.2","8.10"]' } },
  ],
  [
    Repository,
    withField("includeInDownloadService", true),
    { "notes.include_in_download_service": { $eq: "True" } },
  ],
  [Repository, withField("ubiPopulation", Matcher.exists()), { "notes.ubi_population": { $exists: true } }],
  [Repository, withField("created", Matcher.lessThan(MAY)), { "notes.created": { $lt: TS } }],
  [Repository, withField("id", Matcher.regex(/^a.b/gi)), { id: { $regex: "(?i)^a.b" } }],
  [Repository, withField("id", Matcher.regex("(?i)(?P<n>a)\\Z")), { id: { $regex: "(?i)(?P<n>a)\\Z" } }],
  [Repository, withField("constructor", { $ne: 1 }), { constructor: { $eq: { $ne: 1 } } }],
  [Repository, and(Criteria.true(), and(), or(withId("a"), Criteria.true())), {}],
  [Distributor, withField("lastPublish", Matcher.lessThan(MAY)), { last_publish: { $lt: { $date: TS } } }],
  [
    Distributor,
    withField("lastPublish", Matcher.in([MAY, null])),
    { $or: [{ last_publish: { $eq: { $date: TS } } }, { last_publish: { $eq: null } }] },
  ],
  [Distributor, withField("relativeUrl", "a/os"), { "config.relative_url": { $eq: "a/os" } }],
  [Task, withId("t"), { task_id: { $eq: "t" } }],
])("criteria become Pulp's filters: case %#", (model, criteria, filters) => {
  expect(filtersOf(criteria, model)).toEqual(filters);
});

test("a unit type leaves the filters, settles what a field means and selects fields", () => {
  const version = withField("version", "1");
  expect(unitQueryOf(and(withUnitType(RpmUnit), version))).toEqual({
    typeIds: ["rpm", "srpm"],
    filters: { version: { $eq: "1" } },
  });
  expect(unitQueryOf(and(version, and(withUnitType(FileUnit)))).filters).toEqual({
    "pulp_user_metadata.version": { $eq: "1" },
  });
  expect(unitQueryOf(and(withUnitType(RpmUnit), withField("contentTypeId", "srpm")))).toEqual({
    typeIds: ["srpm"],
  });
  expect(unitQueryOf(or(withUnitType(ErratumUnit), withUnitType(ModulemdUnit))).typeIds).toEqual([
    "erratum",
    "modulemd",
  ]);
  expect(unitQueryOf(withUnitType(RpmUnit, ["md5sum", "repositoryMemberships"])).fields?.toSorted()).toEqual(
    "_content_type_id _id arch checksums epoch name pulp_user_metadata release version".split(" "),
  );
});

test.each([
  [() => filtersOf(withField("relativeUrl", "a"), Repository), /relativeUrl cannot be searched/],
  [() => filtersOf(withField("repoId", "a"), Task), /repoId cannot be searched/],
  [() => filtersOf(withUnitType(RpmUnit), Repository), /unit type can only narrow/],
  [() => unitQueryOf(withField("repositoryMemberships", "a")), /cannot be searched/],
  [() => unitQueryOf(withField("version", "1")), /Name one type/],
  [() => unitQueryOf(or(withUnitType(RpmUnit), withField("name", "a"))), /unit type can only narrow/],
  [() => unitQueryOf(withField("contentTypeId", Matcher.regex("rpm"))), /unit type can only narrow/],
  [() => unitQueryOf({ name: "a" } as never), /Criteria are needed/],
  [() => withUnitType(Unit as never), /subclass of Unit/],
  [() => withUnitType(RpmUnit, ["nmae" as never]), /no field nmae/],
  [() => withField("$where", "1"), /not the name of a field/],
  [() => withField("name", undefined as never), /compared with undefined/],
  [() => withField("name", /a/ as never), /another Matcher/],
  [() => Matcher.lessThan(new Date("never")), /Invalid Date/],
  [() => Matcher.in("abc"), /takes a list/],
  [() => Matcher.regex("(a"), /Invalid regular expression/],
])("criteria that would not mean what they say are refused: case %#", (build, message) => {
  expect(build).toThrow(message);
});

test("any tree of and and or keeps its meaning, and holds no empty list of clauses", () => {
  type Tree = string | { all: boolean; parts: Tree[] };
  const { tree } = fc.letrec<{ tree: Tree }>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom("a", "b", "c"),
      fc.record({ all: fc.boolean(), parts: fc.array(tie("tree"), { maxLength: 3 }) }),
    ),
  }));
  const build = (one: Tree): Criteria =>
    typeof one === "string" ? withField(one, true) : (one.all ? and : or)(...one.parts.map(build));
  fc.assert(
    fc.property(tree, fc.subarray(["a", "b", "c"]), (root, set) => {
      const holds = (one: Tree): boolean =>
        typeof one === "string" ? set.includes(one) : one.parts[one.all ? "every" : "some"](holds);
      const matches = (filter: object): boolean =>
        Object.entries(filter).every(([name, parts]) =>
          name.startsWith("$") ? parts[name === "$and" ? "every" : "some"](matches) : set.includes(name),
        );
      const filters = filtersOf(build(root), Repository);
      expect(matches(filters)).toBe(holds(root));
      expect(JSON.stringify(filters)).not.toMatch(/"\$(and|or)":\[\]/);
    }),
  );
});
