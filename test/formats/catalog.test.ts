import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addBundle } from "../../src/formats/catalog/add-bundle.js";
import { readBundle } from "../../src/formats/catalog/bundle.js";
import { Catalog } from "../../src/formats/catalog/catalog.js";
import { deprecate } from "../../src/formats/catalog/deprecate.js";
import { configWithCatalog } from "../../src/formats/catalog/image-config.js";
import { readObjects, writeObjects } from "../../src/formats/catalog/object-stream.js";
import {
  isInRange,
  parseVersionRange,
  versionsNamedBy,
} from "../../src/formats/catalog/openshift-versions.js";
import { renderBundle } from "../../src/formats/catalog/render-bundle.js";
import { validateCatalog } from "../../src/formats/catalog/validate.js";
import { type JsonObject, objectsAt } from "../../src/formats/json.js";
import { digestOf } from "../../src/formats/oci/manifest.js";
import { asFiles, type BundleSpec, bundleTree } from "../support/bundles.js";
import { damaged, endsCleanly, refusals } from "../support/problems.js";

const bundleOf = (spec: BundleSpec, more = {}) => readBundle(asFiles({ ...bundleTree(spec), ...more }));
const add = (catalog: Catalog, spec: BundleSpec, image = `example.com/b@${digestOf(spec.version)}`) =>
  addBundle(catalog, bundleOf(spec), image, "olm.csv.metadata");
const faultsOf = (objects: JsonObject[]) => validateCatalog(objects).map(({ fault }) => fault);

function catalogOf(...specs: BundleSpec[]) {
  const catalog = new Catalog();
  for (const spec of specs) add(catalog, spec);
  return catalog;
}

describe("OpenShift versions", () => {
  test.each([
    ["v4.9", "v4.9 v4.10 v5.0", undefined],
    ["=v4.9", "v4.9", ["v4.9"]],
    ['"v4.9 - v4.10"', "v4.9 v4.10", ["v4.9", "v4.10"]],
    ["v4.10-v5.0", "v4.10 v5.0", undefined],
    ["v4.6,v4.5", "v4.5 v4.9 v4.10 v5.0", undefined],
  ])("%s covers %s", (label, covered, named) => {
    const range = parseVersionRange(label);
    expect(["v4.5", "v4.9", "v4.10", "v5.0"].filter((one) => isInRange(one, range)).join(" ")).toBe(covered);
    expect(versionsNamedBy(range)).toEqual(named);
  });

  test.each(["", "v4", "v4.7,v4.8", "v4.10-v4.9", "=v4.5-v4.6", "v4.5-", "v4.5.1"])(
    "%j is refused",
    (label) => {
      expect(refusals(() => parseVersionRange(label))[0]).toContain("names no OpenShift versions");
    },
  );
});

describe("streams of objects", () => {
  test("whatever is written is read back, as JSON and as YAML", () => {
    const text = fc.oneof(
      fc.string(),
      fc.constantFrom("yes", "1.10", "2026-01-01", "}{", '\\"', "1:20", "null"),
    );
    const object = fc.record({ schema: text, list: fc.array(fc.oneof(text, fc.integer(), fc.boolean())) });
    fc.assert(
      fc.property(
        fc.array(object, { maxLength: 3 }),
        fc.constantFrom("a.json", "a.yaml"),
        (objects, file) => {
          expect(readObjects(writeObjects(objects, file), file)).toEqual(objects);
        },
      ),
      { numRuns: 40 },
    );
  });

  test("YAML is typed as Kubernetes types it", () => {
    const text = "a: yes\nb: 2026-01-01T10:00:00Z\nc: 9223372036854775807\nd: 1.2.3\ne: 7\n";
    expect(readObjects(Buffer.from(text), "f")).toEqual([
      { a: true, b: "2026-01-01T10:00:00Z", c: 9223372036854775807n, d: "1.2.3", e: 7 },
    ]);
  });

  test.each(["a: &a [*a]", `a: ${"[".repeat(5000)}`, '{"a": 1}{"b": ', "- 1"])(
    "bad input %# is refused",
    (text) => {
      expect(refusals(() => readObjects(Buffer.from(text), "f"))[0]).toMatch(/^f:/);
    },
  );

  test("a damaged bundle is read or refused", () => {
    const tree = bundleTree({ version: "1.1.0", replaces: "1.0.0" });
    const render = (csv: string) =>
      renderBundle(readBundle(asFiles({ ...tree, "manifests/csv.yaml": csv })), "i", "olm.csv.metadata");
    fc.assert(
      fc.property(damaged(tree["manifests/csv.yaml"] ?? ""), (csv) => endsCleanly(() => render(csv))),
      { numRuns: 40 },
    );
  });
});

describe("a bundle", () => {
  test("is rendered with its APIs, dependencies, properties and images", () => {
    const spec = {
      relatedImages: [{ name: "operator", image: "registry.example.com/etcd:1.0.0" }],
      apiservicedefinitions: { required: [{ group: "metrics.k8s.io", kind: "Pod", version: "v1" }] },
    };
    const bundle = bundleOf(
      { version: "1.0.0", spec },
      {
        "metadata/dependencies.yaml":
          "dependencies: [{type: olm.package, value: {packageName: vault, version: '>1.0.0'}}]",
        "metadata/properties.yaml": "properties: [{type: olm.maxOpenShiftVersion, value: '4.20'}]",
      },
    );
    expect(renderBundle(bundle, "example.com/b@d", "olm.csv.metadata")).toMatchObject({
      schema: "olm.bundle",
      name: "etcd.v1.0.0",
      package: "etcd",
      properties: [
        { type: "olm.gvk", value: { group: "etcd.example.com", kind: "Cluster", version: "v1" } },
        { type: "olm.gvk.required", value: { group: "metrics.k8s.io", kind: "Pod", version: "v1" } },
        { type: "olm.maxOpenShiftVersion", value: "4.20" },
        { type: "olm.package", value: { packageName: "etcd", version: "1.0.0" } },
        { type: "olm.package.required", value: { packageName: "vault", versionRange: ">1.0.0" } },
        { type: "olm.csv.metadata", value: { installModes: [{ supported: true }] } },
      ],
      relatedImages: [{ name: "", image: "example.com/b@d" }, ...spec.relatedImages],
    });
    const { properties } = renderBundle(bundle, "i", "olm.bundle.object");
    expect(objectsAt(properties).filter(({ type }) => type === "olm.bundle.object")).toHaveLength(2);
  });

  test.each<[Partial<BundleSpec>, string]>([
    [{ version: "v1.0.0" }, "semantic version"],
    [{ package: "../etc" }, "package name"],
    [{ channels: " , " }, "in no channel"],
    [{ skipRange: "old ones" }, "olm.skipRange"],
    [{ spec: { customresourcedefinitions: { owned: [{ name: "a.b" }] } } }, "which the bundle lacks"],
  ])("with %j is refused", (spec, message) => {
    expect(refusals(() => catalogOf({ version: "1.0.0", ...spec }))[0]).toContain(message);
  });
});

describe("adding bundles", () => {
  test("builds channels, and the highest version names the default", () => {
    const catalog = catalogOf(
      { version: "1.0.0", channels: "stable, 1.0", defaultChannel: "1.0" },
      {
        version: "1.1.0",
        replaces: "1.0.0",
        skips: ["1.0.1"],
        skipRange: "<1.1.0",
        defaultChannel: "stable",
      },
      { version: "1.0.1", replaces: "1.0.0", channels: "1.0", defaultChannel: "1.0" },
    );
    expect(faultsOf(catalog.objects)).toEqual([]);
    expect(catalog.find("olm.package", "etcd")[0]?.defaultChannel).toBe("stable");
    expect(catalog.find("olm.channel", "etcd")[0]?.entries).toEqual([
      { name: "etcd.v1.0.0" },
      { name: "etcd.v1.1.0", replaces: "etcd.v1.0.0", skips: ["etcd.v1.0.1"], skipRange: "<1.1.0" },
    ]);
  });

  test.each([{ replaces: "1.1.0" }, { skips: ["1.1.0"] }])("refuses 1.0.1 with %j", (edge) => {
    const specs = [{ version: "1.1.0" }, { version: "1.0.1", ...edge }];
    for (const order of [specs, specs.toReversed()])
      expect(refusals(() => catalogOf(...order))[0]).toContain("etcd.v1.0.1 would break the upgrade graph");
  });

  test("the same image changes nothing, and another under its name is refused", () => {
    const catalog = new Catalog(catalogOf({ version: "1.0.0" }).files);
    expect(add(catalog, { version: "1.0.0" }, `mirror.example.com/b@${digestOf("1.0.0")}`)).toBe(false);
    expect(refusals(() => add(catalog, { version: "1.0.0" }, `b@${digestOf("x")}`))[0]).toContain(
      "another image",
    );
    expect(catalog.isChanged).toBe(false);
  });

  test("keeps unknown schemas and fields, ignored files, and the bytes of other files", () => {
    const old = catalogOf({ version: "1.0.0" }).objects.map((object) => ({ ...object, owner: "us" }));
    const untouched = {
      ".indexignore": "**/*\n!*.json\n!*.yaml\n",
      "etcd/README.md": "Not: a: catalog",
      "etcd/objects/.indexignore": "*.yaml",
      "etcd/objects/csv.yaml": "kind: ClusterServiceVersion",
      "notes.json": '{ "schema": "acme.note" }  { "schema": "acme.note" }',
    };
    const yaml = String(writeObjects([...old, { schema: "acme.owner", package: "etcd" }], "a.yaml"));
    const catalog = new Catalog(asFiles({ ...untouched, "etcd/index.yaml": yaml }));
    add(catalog, { version: "1.1.0", replaces: "1.0.0" });

    const { "etcd/index.yaml": _, ...others } = Object.fromEntries(
      [...catalog.files].map(([path, bytes]) => [path, String(bytes)]),
    );
    expect(others).toEqual(untouched);
    const { objects } = new Catalog(catalog.files);
    expect(faultsOf(objects)).toEqual([]);
    expect(objects.filter(({ owner }) => owner)).toHaveLength(3);
    expect(objects.filter(({ schema }) => String(schema).startsWith("acme."))).toHaveLength(3);
  });

  test("deprecates bundles, channels and the package in one object", () => {
    const catalog = catalogOf({ version: "1.0.0" });
    for (const name of ["etcd.v1.0.0", "stable", "etcd"])
      expect(deprecate(catalog, "etcd", name, "Old.")).toBe(true);
    expect(deprecate(catalog, "etcd", "etcd", "Old.")).toBe(false);
    expect(deprecate(catalog, "etcd", "etcd", "Gone.")).toBe(true);
    expect(catalog.find("olm.deprecations", "etcd").map(({ entries }) => entries)).toEqual([
      [
        { reference: { schema: "olm.bundle", name: "etcd.v1.0.0" }, message: "Old." },
        { reference: { schema: "olm.channel", name: "stable" }, message: "Old." },
        { reference: { schema: "olm.package" }, message: "Gone." },
      ],
    ]);
    expect(faultsOf(catalog.objects)).toEqual([]);
    expect(refusals(() => deprecate(catalog, "etcd", "stabel", "Old."))[0]).toContain(
      'Did you mean "stable"?',
    );
  });
});

describe("validation", () => {
  const bundle = (name: string, version: string) => ({
    schema: "olm.bundle",
    package: "p",
    name,
    image: "i",
    properties: [{ type: "olm.package", value: { packageName: "p", version } }],
  });
  const withEntries = (entries: JsonObject[]): JsonObject[] => [
    { schema: "olm.package", name: "p", defaultChannel: "s" },
    { schema: "olm.channel", package: "p", name: "s", entries },
    ...["a", "b", "c"].map((name, at) => bundle(name, `1.${at}.0`)),
  ];
  const [a, b, c] = [{ name: "a" }, { name: "b", replaces: "a" }, { name: "c", replaces: "b" }];
  const valid = withEntries([a, b, c]);

  test("the last entry may replace a bundle that is gone", () => {
    expect(faultsOf(withEntries([{ ...a, replaces: "gone" }, b, c]))).toEqual([]);
  });

  test.each<[string, JsonObject[]]>([
    ["has 2 heads, b and c", withEntries([a, b, { name: "c", skipRange: "<1.2.0" }])],
    ["has no head", withEntries([{ ...a, replaces: "c" }, b, c])],
    ["has a cycle, c -> b -> a -> b", withEntries([{ ...a, replaces: "b" }, b, c])],
    ["no upgrade from a", withEntries([a, b, { name: "c", skips: ["b"] }])],
    ["c is in no channel", withEntries([a, b])],
    ["lists d, which is no bundle", withEntries([a, b, c, { name: "d", replaces: "c" }])],
    ["lists a more than once", withEntries([a, a, b, c])],
    ["b and c have the same version", valid.with(4, bundle("c", "1.1.0"))],
    ["c has no semantic version", valid.with(4, bundle("c", "1.2"))],
    ["c has 0 olm.package properties", valid.with(4, { ...bundle("c", ""), properties: [] })],
    ["the default channel, x, does not exist", valid.with(0, { ...valid[0], defaultChannel: "x" })],
    ["there is no olm.package", valid.slice(1)],
    ["more than one channel s", [...valid, valid[1] as JsonObject]],
    [
      '"olm.bundle z", which does not exist',
      [
        ...valid,
        {
          schema: "olm.deprecations",
          package: "p",
          entries: [{ reference: { schema: "olm.bundle", name: "z" }, message: "m" }],
        },
      ],
    ],
  ])("finds: %s", (fault, objects) => {
    expect(faultsOf(objects)).toEqual([expect.stringContaining(fault)]);
  });
});

test("an image's config loses the cache flags, and its last catalog layer", () => {
  const stock = {
    config: {
      Entrypoint: ["/bin/opm"],
      Cmd: ["serve", "/configs", "--cache-dir", "/c", "--cache-dir=/c", "-p", "1"],
    },
    rootfs: { diff_ids: ["base"] },
  };
  const facts = { directory: "configs", serves: false };
  const config = configWithCatalog(configWithCatalog(stock, { ...facts, diffId: "1" }), {
    ...facts,
    diffId: "2",
  });
  expect(config).toMatchObject({
    config: { Cmd: ["serve", "/configs", "-p", "1"] },
    rootfs: { diff_ids: ["base", "2"] },
  });
  expect(config.history).toHaveLength(2);
});
