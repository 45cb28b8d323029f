import fc from "fast-check";
import { expect, test } from "vitest";
import { tempDir } from "../support/files.js";
import { environment, IMAGES, project } from "../support/mappings.js";

const name = fc.constantFrom("Base", "db & cache", "it's/a+b#c", "東京");
const tag = fc.constantFrom("env:dev", "!env:prod", "nsx", "tier:hard");
const script = fc.constantFrom("", "a: b\n", "pw: ((sensitive:1))", "pw: ((sensitive:2))");
const image = fc.constantFrom(...IMAGES);
const constraints = fc.uniqueArray(fc.record({ expression: tag, mandatory: fc.boolean() }), {
  selector: ({ expression }) => expression,
});
const mappings = fc.option(fc.dictionary(name, fc.record({ image, constraints, script })), {
  nil: undefined,
});
const setup = fc.record({
  accounts: fc
    .array(fc.array(mappings, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })
    .map((accounts) =>
      accounts.map((regions, at) => ({
        name: `vc${at}`,
        regions: regions.map((own, index) => ({ name: `dc / ${index}`, images: IMAGES, mappings: own })),
      })),
    ),
  pageSize: fc.constantFrom(2, 100),
  regionFilter: fc.constantFrom("works", "ignored", "refused", "matches-nothing" as const),
  profilesIgnorePaging: fc.boolean(),
  omitsTotals: fc.boolean(),
});
const choice = { image, script, constraints: fc.uniqueArray(tag.map((one) => `${one}:soft`)) };
const place = fc.constantFrom("vc0 / dc / 0", "vc0 / dc / 1", "vc1 / dc / 0");
const files = fc.uniqueArray(
  fc.record({
    name,
    default: fc.record(choice),
    regions: fc.uniqueArray(fc.record({ name: place, ...choice }), { selector: (one) => one.name }),
    ignoredRegions: fc.uniqueArray(place, { maxLength: 1 }),
  }),
  { minLength: 1, selector: (one) => one.name },
);

test("in any environment: an exact pull pushes as nothing, a push is not repeated, and a rollback restores all", () =>
  fc.assert(
    fc.asyncProperty(setup, files, async (world, wanted) => {
      const { aria, pubhouse } = await environment([], world);
      const before = aria.state();
      if (Object.values(before).some((profile) => Object.keys(profile?.mappings ?? {}).length > 0)) {
        const directory = tempDir();
        await pubhouse.json("mappings", "pull", directory, "--exact");
        expect((await pubhouse.json("mappings", "push", directory)).changes).toEqual([]);
        expect(aria.writes()).toEqual([]);
      }
      const source = project(...wanted);
      const { id, changes } = await pubhouse.json("mappings", "push", source);
      expect(aria.writes()).toHaveLength(new Set(changes.map(({ destination }) => destination)).size);
      expect((await pubhouse.json("mappings", "push", source, "--dry-run")).changes).toEqual([]);
      await pubhouse.json("rollback", id);
      expect(aria.state()).toEqual(before);
    }),
    { numRuns: Number(process.env.TEST_RUNS ?? 12) },
  ));
