import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bundleTree } from "../support/bundles.js";
import { tempDir, writeTree } from "../support/files.js";
import { PlainRegistry } from "../support/plain-registry.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startRegistry } from "../support/registry.js";
import { run } from "./support/programs.js";

test("skopeo pulls an index from the embedded registry, and tar finds the catalog in it", async () => {
  const [{ host }, pubhouse] = [await startRegistry(), new Pubhouse()];
  for (const spec of [{ version: "1.0.0" }, { version: "1.1.0", replaces: "1.0.0" }]) {
    await new PlainRegistry(host).push("bundle", [spec.version], Object.entries(bundleTree(spec)));
    const source = `docker://${host}/bundle:${spec.version}`;
    const entry = { source, repository: "acme/etcd-bundle", tags: [spec.version], bundle: true };
    await pubhouse.push(writeTree({ "operators/IMAGES/etcd.yaml": JSON.stringify(entry) }));
  }
  const [index, dir] = [`docker://${new URL(await pubhouse.serve()).host}/operator-index:latest`, tempDir()];
  await run(["skopeo", "--insecure-policy", "copy", "--src-tls-verify=false", index, `dir:${dir}`]);

  const { layers } = JSON.parse(readFileSync(join(dir, "manifest.json"), "utf8"));
  expect(layers).toHaveLength(1);
  const catalog = await run([
    "tar",
    "-xzOf",
    join(dir, layers[0].digest.slice(7)),
    "configs/etcd/catalog.json",
  ]);
  expect(
    catalog
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { schema: "olm.package", name: "etcd", defaultChannel: "stable" },
    { schema: "olm.channel", entries: [{ name: "etcd.v1.0.0" }, { replaces: "etcd.v1.0.0" }] },
    { schema: "olm.bundle", name: "etcd.v1.0.0" },
    { schema: "olm.bundle", name: "etcd.v1.1.0" },
  ]);
});
