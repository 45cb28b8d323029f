import { stringify } from "yaml";
import { Catalog } from "../../../src/formats/catalog/catalog.js";
import { digestOf } from "../../../src/formats/oci/manifest.js";
import { type BundleSpec, bundleTree } from "../../support/bundles.js";
import { writeTree } from "../../support/files.js";
import { filesUnder, PlainRegistry } from "../../support/plain-registry.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { startRegistry } from "../../support/registry.js";

export type Shipped = BundleSpec & { bundle?: object; labels?: Record<string, string> };

/** A registry, and a home that pushes bundles to it. `images` may be changed between pushes. */
export async function operatorSite(images: Record<string, unknown> = {}, signKey?: string) {
  const { host } = await startRegistry();
  const [registry, pubhouse] = [new PlainRegistry(host), new Pubhouse()];

  async function run(command: "plan" | "push", ...bundles: Shipped[]) {
    const entries = [];
    for (const { bundle = true, labels, ...spec } of bundles) {
      const files = Object.entries(bundleTree(spec));
      const digest = await registry.push("build/bundle", [digestOf(JSON.stringify(spec)).slice(7)], files, {
        config: { Labels: labels },
      });
      const repository = `acme/${spec.package ?? "etcd"}-bundle`;
      entries.push({
        source: `docker://${host}/build/bundle@${digest}`,
        repository,
        tags: [spec.version],
        bundle,
      });
    }
    writeTree(
      { "pubhouse.yaml": stringify({ signKey, targets: { prod: { registry: host, images } } }) },
      pubhouse.cwd,
    );
    const source = writeTree({ "operators/IMAGES/bundles.yaml": stringify(entries) });
    const outcome = await pubhouse.run(command, source, "--target", "prod", "--allow-unsigned", "--json");
    return { ...outcome, changes: outcome.code === 0 ? JSON.parse(outcome.stdout).changes : undefined };
  }

  return {
    host,
    registry,
    pubhouse,
    images,
    run,
    /** Must succeed. Gives the changes. */
    async push(...bundles: Shipped[]) {
      const { code, stderr, changes } = await run("push", ...bundles);
      if (code !== 0) throw new Error(stderr);
      return changes;
    },
    /** An index as a client finds it, with the names of its bundles. */
    async index(tag: string, repository = "operator-index") {
      const image = await registry.pull(repository, tag);
      if (!image) return undefined;
      const { objects } = new Catalog(filesUnder(image.files, "configs"));
      const bundles = objects.filter(({ schema }) => schema === "olm.bundle");
      return {
        ...image,
        objects,
        bundles: bundles.map(({ name }) => name),
        images: bundles.map((one) => one.image),
      };
    },
    async tags(repository = "operator-index") {
      const { tags } = (await (await fetch(`http://${host}/v2/${repository}/tags/list`)).json()) as {
        tags?: string[];
      };
      return (tags ?? []).sort();
    },
  };
}
