import { expect, test } from "vitest";
import { CONFIGS_LABEL, DATABASE_LABEL } from "../../../src/formats/catalog/image-config.js";
import { bundleTag } from "../../../src/targets/containers/operators/classify.js";
import { writeTree } from "../../support/files.js";
import { generateKey } from "../../support/keys.js";
import { operatorSite } from "./support.js";

const FIRST = { version: "1.0.0" };
const SECOND = { version: "1.1.0", replaces: "1.0.0" };

test("an index grows in one layer, is the same however it was reached, and rolls back", async () => {
  const site = await operatorSite({ publicRegistries: ["registry.example.com"] });
  await site.push(FIRST);
  const before = await site.index("latest");
  await site.push(SECOND);
  const index = await site.index("latest");
  const bundle = await site.registry.pull("acme/etcd-bundle", "1.1.0");
  expect(index?.bundles).toEqual(["etcd.v1.0.0", "etcd.v1.1.0"]);
  expect(index?.images[1]).toBe(`registry.example.com/acme/etcd-bundle@${bundle?.digest}`);
  expect(index?.manifest.layers).toHaveLength(1);
  expect(index?.config.config.Labels).toEqual({ [CONFIGS_LABEL]: "/configs" });
  expect((await site.run("plan", SECOND, FIRST)).changes).toEqual([]);

  await site.pubhouse.json("rollback");
  expect((await site.index("latest"))?.digest).toBe(before?.digest);
  site.images.operators = { repository: "at-once" };
  await site.push(SECOND, FIRST);
  expect((await site.index("latest", "at-once"))?.digest).toBe(index?.digest);
});

test("bundles that would break the graph fail the plan together, each by name", async () => {
  const site = await operatorSite({
    operators: { repository: "operator-index", versions: ["v4.16", "v4.17"] },
  });
  const only = (version: string) => ({ bundle: { openshiftVersions: `=${version}` } });
  await site.push({ version: "1.1.0" });
  const { code, stderr } = await site.run(
    "push",
    { version: "1.0.1", replaces: "1.1.0", ...only("v4.16") },
    { version: "1.2.0", ...only("v4.17") },
    { version: "1.3.0", ...only("v4.18") },
    { version: "1.4.0", bundle: { hotfix: "h1" } },
  );
  expect(code).toBe(3);
  expect(stderr).toMatch(/bundles\.yaml:1: etcd\.v1\.0\.1 would break the upgrade graph/);
  expect(stderr).toContain(
    "etcd.v1.2.0 would break the catalog of operator-index:v4.17: the channel stable has 2 heads",
  );
  expect(stderr).toContain("there are indexes only for v4.16, v4.17");
  expect(stderr).toContain("A hotfix needs an advisory");
  expect(await site.tags("acme/etcd-bundle")).toEqual(["1.1.0"]);
});

test("hotfixes and pre-releases get indexes of their own, and take no other bundle along", async () => {
  const site = await operatorSite();
  const labels = { "com.redhat.openshift.versions": "=v4.16" };
  const annotations = labels;
  const hotfix = { advisory: "RHBA-2026:17", hotfix: "h1" };
  await site.push({ ...FIRST, annotations });
  await site.push(
    { version: "1.0.1", replaces: "1.0.0", labels, bundle: hotfix },
    {
      version: "2.0.0-rc1",
      replaces: "1.0.0",
      labels,
      bundle: { advisory: "RHEA-2026:18", prerelease: true },
    },
    { ...SECOND, labels, bundle: { deprecates: { "etcd.v1.0.0": "Old." } } },
  );
  await site.push({ version: "1.0.2", replaces: "1.0.1", labels, bundle: hotfix });

  const found = await Promise.all(
    (await site.tags()).map(async (tag) => [tag, (await site.index(tag))?.bundles]),
  );
  expect(Object.fromEntries(found)).toEqual({
    "v4.16": ["etcd.v1.0.0", "etcd.v1.1.0"],
    "v4.16-h1-2026-17": ["etcd.v1.0.0", "etcd.v1.0.1", "etcd.v1.0.2"],
    "v4.16-prerelease-etcd": ["etcd.v1.0.0", "etcd.v2.0.0-rc1"],
    "v4.16-prerelease-etcd-2026-18": ["etcd.v1.0.0", "etcd.v2.0.0-rc1"],
  });
  expect((await site.index("v4.16"))?.objects.at(-1)).toMatchObject({ schema: "olm.deprecations" });
});

test("a live index keeps its signature through an unchanged rebuild and a hotfix", async () => {
  const site = await operatorSite({}, "key.asc");
  writeTree({ "key.asc": (await generateKey()).privateKey }, site.pubhouse.cwd);
  const signed = async (bundle: Parameters<typeof site.push>[0]) =>
    (await site.push(bundle))
      .filter(({ kind, destination }) => kind === "signature" && destination === "operator-index")
      .map(({ action, name }) => `${action} ${/index:(\S+)/.exec(name)?.[1]}`);

  expect(await signed(FIRST)).toEqual(["add latest"]);
  expect(await signed(FIRST)).toEqual([]);
  const hotfix = { version: "1.0.1", replaces: "1.0.0", bundle: { advisory: "RHBA-2026:17", hotfix: "h1" } };
  expect(await signed(hotfix)).toEqual(["add latest-h1-2026-17"]);
  expect(await signed(SECOND)).toEqual(["add latest", "remove latest"]);
});

test("another tool's index keeps its architectures and contents, and moves to a base image on request", async () => {
  const site = await operatorSite();
  const stock = { Entrypoint: ["/bin/opm"], Cmd: ["serve", "/configs", "--cache-dir=/tmp/cache"] };
  await site.registry.push("operator-index", ["latest"], [["configs/note.yaml", "schema: acme.note"]], {
    architectures: ["amd64", "s390x"],
    config: { ...stock, Labels: { [CONFIGS_LABEL]: "/configs" } },
  });
  await site.push(FIRST);
  const kept = await site.index("latest");
  expect(kept?.top.manifests).toMatchObject([
    { platform: { architecture: "amd64" } },
    { platform: { architecture: "s390x" } },
  ]);
  expect(kept?.config.config.Cmd).toEqual(["serve", "/configs"]);

  await site.registry.push("opm", ["latest"], [["bin/opm", "program"]], { architectures: ["arm64"] });
  site.images.operators = { repository: "operator-index", baseImage: `docker://${site.host}/opm:{version}` };
  await site.push(SECOND);
  const moved = await site.index("latest");
  expect([...(moved?.files.keys() ?? [])]).toEqual([
    "bin/opm",
    "configs/etcd/catalog.json",
    "configs/note.yaml",
  ]);
  expect(moved?.config).toMatchObject({
    architecture: "arm64",
    config: { ...stock, Cmd: ["serve", "/configs"] },
  });
  expect(moved?.manifest.layers).toHaveLength(2);
});

test("a SQLite index is refused", async () => {
  const site = await operatorSite();
  await site.registry.push("operator-index", ["latest"], [], {
    config: { Labels: { [DATABASE_LABEL]: "/index.db" } },
  });
  expect(await site.run("plan", FIRST)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("opm migrate"),
  });
});

test("a bundle is known by the tag that is asked for, or else by its most specific", () => {
  const tags = ["latest", "1.2-3", "1.2-4", "1.2"];
  expect([undefined, "1.2", "absent"].map((asked) => bundleTag(tags, asked))).toEqual([
    "1.2-4",
    "1.2",
    "1.2-4",
  ]);
});
