import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { addBundle } from "../../src/formats/catalog/add-bundle.js";
import { readBundle } from "../../src/formats/catalog/bundle.js";
import { Catalog } from "../../src/formats/catalog/catalog.js";
import { validateCatalog } from "../../src/formats/catalog/validate.js";
import { digestOf } from "../../src/formats/oci/manifest.js";
import { asFiles, type BundleSpec, bundleTree } from "../support/bundles.js";
import { tempDir, writeTree } from "../support/files.js";
import { stagedImages } from "../support/image-release.js";
import { buildImage, seed } from "../support/images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startRegistry } from "../support/registry.js";
import { attempt, run } from "./support/programs.js";

let opm: string;

beforeAll(async () => {
  opm = (await run(["bash", "scripts/install-go-peers.sh", "opm"])).trim();
});

test("opm validate accepts the catalog of each index that we publish", async () => {
  const [registry, pubhouse] = [await startRegistry(), new Pubhouse()];
  const push = (spec: BundleSpec, more = {}) => {
    const source = seed(registry, "build", undefined, buildImage({ files: bundleTree(spec) }));
    const entry = {
      source,
      repository: `${spec.package ?? "etcd"}-bundle`,
      tags: spec.version,
      bundle: { openshiftVersions: "v4.16-v4.17", ...more },
    };
    return pubhouse.push(stagedImages([entry]), "--registry", registry.host);
  };
  await push({ version: "1.0.0" });
  await push({ version: "1.1.0", replaces: "1.0.0", channels: "stable,fast", defaultChannel: "stable" });
  await push(
    { version: "1.2.0", replaces: "1.1.0", skipRange: "<1.2.0" },
    { deprecates: { "etcd.v1.0.0": "Upgrade." } },
  );
  await push({ package: "vault", version: "2.0.0" });

  for (const version of ["v4.16", "v4.17"]) {
    const [layer] = registry.manifest("operator-index", version)?.layers ?? [];
    const dir = writeTree(
      { "layer.tar.gz": registry.blob("operator-index", layer.digest) as Buffer },
      tempDir(),
    );
    await run(["tar", "-xzf", "layer.tar.gz"], { cwd: dir });
    await run([opm, "validate", join(dir, "configs")]);
    const rendered = await run([opm, "render", join(dir, "configs")]);
    for (const part of ["etcd.v1.2.0", "vault.v2.0.0", "olm.deprecations"]) expect(rendered).toContain(part);
  }
});

test("opm validate refuses the catalogs that we refuse", async () => {
  const catalog = new Catalog();
  for (const spec of [{ version: "1.0.0" }, { version: "1.1.0", replaces: "1.0.0" }]) {
    addBundle(
      catalog,
      readBundle(asFiles(bundleTree(spec))),
      `example.com/b@${digestOf(spec.version)}`,
      "olm.csv.metadata",
    );
  }
  const [first, second] = ["etcd.v1.0.0", "etcd.v1.1.0"];
  const cases: [schema: string, change: object, isValid: boolean][] = [
    ["olm.package", {}, true],
    ["olm.package", { defaultChannel: "absent" }, false],
    ["olm.channel", { entries: [{ name: first }, { name: second, skips: [first] }] }, true],
    ["olm.channel", { entries: [{ name: first }, { name: second }] }, false],
    [
      "olm.channel",
      {
        entries: [
          { name: first, replaces: second },
          { name: second, replaces: first },
        ],
      },
      false,
    ],
    ["olm.channel", { entries: [{ name: second }] }, false],
    [
      "olm.channel",
      {
        entries: [
          { name: first },
          { name: second, replaces: first },
          { name: "etcd.v2.0.0", replaces: second },
        ],
      },
      false,
    ],
    ["olm.bundle", { properties: [] }, false],
  ];
  for (const [schema, change, isValid] of cases) {
    const objects = catalog.objects.map((object) =>
      object.schema === schema ? { ...object, ...change } : object,
    );
    const dir = writeTree({ "catalog.json": objects.map((object) => JSON.stringify(object)).join("\n") });
    const verdicts = [
      validateCatalog(objects).length === 0,
      (await attempt([opm, "validate", dir])).code === 0,
    ];
    expect(verdicts, JSON.stringify(change)).toEqual([isValid, isValid]);
  }
});
