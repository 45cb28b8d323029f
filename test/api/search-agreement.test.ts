import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { searchContent, searchRepository } from "../../src/depot/search/search-units.js";
import { applyCriteria } from "../../src/formats/criteria/apply.js";
import { parseCriteria, parseUnitCriteria } from "../../src/formats/criteria/criteria.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, MODULES_YAML } from "../support/metadata.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import "../support/seed.js";
import { advisory, packages } from "../support/staging.js";

async function collect(documents) {
  const all = [];
  for await (const document of documents) all.push(document);
  return all;
}

async function homeWith(files) {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree(files));
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  onTestFinished(() => home.close());
  return home;
}

const idsOf = (documents) => documents.map(({ _id, unit_id }) => unit_id ?? _id);

test("SQL's narrowing and skipping agree with the evaluator run over every unit", async () => {
  const home = await homeWith({
    ...packages("shop", "anvil", "anvil-devel", "rocket", "tools"),
    ...packages("mall", "anvil", "magnet"),
    "shop/RPMS/new.rpm": buildRpm({ name: "anvil", version: "2", requires: ["rocket"] }),
    "shop/SRPMS/source.rpm": buildRpm({ name: "anvil", source: true }),
    "shop/COMPS/comps.xml": COMPS_XML,
    "shop/MODULEMD/modules.yaml": MODULES_YAML,
    "shop/ERRATA/a.json": advisory("rocket", ["rocket"]),
    "shop/FILES/anvil": "same",
    "shop/FILES/twin": "same",
  });
  const inShop = (await collect(searchRepository(home, "shop", parseUnitCriteria({})))).map(
    (one) => one.metadata,
  );
  const rpms = await collect(searchContent(home, "rpm", parseCriteria({})));

  const leafOn = (field: string) => {
    const real = [...inShop, ...rpms].map((unit) => unit[field.replace("checksums.sha256", "checksum")]);
    const value = fc.constantFrom(
      ...new Set([...real.filter(Boolean), "rocket", "", null, 5, "\0", "\ud800"]),
    );
    const list = fc.array(value, { maxLength: 6 });
    return fc
      .oneof(
        value,
        fc.record({ $in: list }),
        fc.record({ $in: list }),
        fc.record({ $nin: list }),
        fc.record({ $gte: value }),
      )
      .map((condition) => ({ [field]: condition }));
  };
  const fields = [
    "_id",
    "checksum",
    "checksums.sha256",
    "name",
    "id",
    "filename",
    "version",
    "requires.name",
  ];
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(...fields.map(leafOn)),
      fc
        .tuple(
          fc.constantFrom("$and", "$or", "$or", "$nor"),
          fc.array(tie("filter"), { minLength: 1, maxLength: 3 }),
        )
        .map(([junction, clauses]) => ({ [junction]: clauses })),
    ),
  }));
  const window = fc.record({ skip: fc.nat(3), limit: fc.integer({ min: 1, max: 9 }) }, { requiredKeys: [] });
  const sort = fc.subarray([
    ["name", -1],
    ["version", 1],
  ]);

  let matched = 0;
  await fc.assert(
    fc.asyncProperty(filter, window, sort, async (filters, paging, order) => {
      const plain = parseCriteria({ filters, sort: order, fields: ["_id"], ...paging });
      expect(idsOf(await collect(searchContent(home, "rpm", plain)))).toEqual(
        idsOf(await collect(applyCriteria(rpms, plain))),
      );

      const byType = parseCriteria({ filters, sort: [["_content_type_id", 1], ...order], ...paging });
      const expected = idsOf(await collect(applyCriteria(inShop, byType)));
      const own = { filters: { unit: filters }, sort: { unit: order }, fields: { unit: ["_id"] }, ...paging };
      expect(idsOf(await collect(searchRepository(home, "shop", parseUnitCriteria(own))))).toEqual(expected);
      matched += Number(expected.length > 0);
    }),
    { numRuns: 150 },
  );
  expect(matched).toBeGreaterThan(30);

  for (let skip = 0; skip <= inShop.length; skip++) {
    const criteria = parseUnitCriteria({ skip, limit: 3, fields: { unit: ["_id"] } });
    expect(idsOf(await collect(searchRepository(home, "shop", criteria)))).toEqual(
      idsOf(inShop.slice(skip, skip + 3)),
    );
  }
});

test("pages of a long search are full, and join up", async () => {
  const names = Array.from({ length: 600 }, (_, index) => `file-${index}`);
  const home = await homeWith(Object.fromEntries(names.map((name) => [`docs/FILES/${name}`, "same"])));
  for (const filters of [{}, { name: { $in: names } }, { name: { $regex: "^f" } }]) {
    const page = (skip: number) =>
      collect(searchContent(home, "iso", parseCriteria({ filters, skip, limit: 280 })));
    const pages = [await page(0), await page(280), await page(560)];
    expect(pages.map(({ length }) => length)).toEqual([280, 280, 40]);
    expect(new Set(pages.flat().map(({ name }) => name))).toEqual(new Set(names));
  }
});
