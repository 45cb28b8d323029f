import { ADMIN_PASSWORD, startApi } from "../../support/api.js";
import { snapshot } from "../../support/consumer.js";
import { writeTree } from "../../support/files.js";
import { recordsOf, twoEditions } from "../../support/gateway.js";
import { buildImage, buildIndex, buildReferrer, seed } from "../../support/images.js";
import { BLANK, DEBIAN, environment, mapping, mappingFiles, region } from "../../support/mappings.js";
import { COMPS_XML, modulemd } from "../../support/metadata.js";
import { productCertificate } from "../../support/product-certificate.js";
import { startRegistry } from "../../support/registry.js";
import { buildRpm } from "../../support/rpm.js";
import { advisory, fileOf, packages } from "../../support/staging.js";
import { Storm } from "./storm.js";

export type Service = "pulp" | "registry" | "gateway";

/** One published release, and a second with every kind of content. Aria is always remote, as are these services. */
export async function startWorld(remote: readonly Service[]) {
  const [storm, api, registry, build] = [
    new Storm(),
    await startApi(),
    await startRegistry(),
    await startRegistry(),
  ];
  const { aria, pubhouse } = await environment([region("a", { M: { image: BLANK } }), region("b")]);
  const own = await pubhouse.serve("--no-worker");
  const server = await storm.before(api.url);
  const addresses = {
    pulp: { url: server, user: "admin" },
    registry: new URL(await storm.before(registry.url)).host,
    gateway: { url: `${server}/content-gateway/rest/admin`, user: "admin" },
  };
  writeTree(
    {
      "pubhouse.yaml": JSON.stringify({
        targets: { all: Object.fromEntries(remote.map((name) => [name, addresses[name]])) },
      }),
    },
    pubhouse.cwd,
  );
  Object.assign(pubhouse.env, {
    VRA_URL: await storm.before(aria.url),
    PULP_PASSWORD: ADMIN_PASSWORD,
    CGW_PASSWORD: ADMIN_PASSWORD,
  });

  const fresh = buildIndex([buildImage({ files: { version: "2" } })]);
  seed(build, "app", undefined, buildReferrer(fresh));
  const images = (tag: string, image: typeof fresh) => ({
    "any/IMAGES/images.yaml": JSON.stringify({
      source: seed(build, "app", tag, image),
      repository: "app",
      tags: [tag, "latest"],
    }),
  });
  const { first, second } = twoEditions();
  writeTree(
    {
      ...packages("os", "rope"),
      "os/ERRATA/a.json": advisory("A-1", ["rope"]),
      ...images("1", buildImage()),
    },
    first,
  );
  writeTree(
    {
      ...packages("os", "anvil"),
      ...packages("extras", "rocket"),
      [`os/RPMS/${fileOf("rope")}`]: buildRpm({ name: "rope", summary: "Rebuilt" }),
      "extras/SRPMS/rocket-1.0-1.src.rpm": buildRpm({ name: "rocket", source: true }),
      "os/ERRATA/a.json": advisory("A-1", ["rope", "anvil"], { updated: "2026-02-02" }),
      "os/COMPS/comps.xml": COMPS_XML,
      "os/MODULEMD/m.yaml": modulemd("1", '  artifacts: {rpms: ["anvil-0:1.0-1.noarch"]}\n'),
      "os/PRODUCTID/product.pem": productCertificate(),
      ...images("2", fresh),
      ...mappingFiles("any/IMAGE_MAPPINGS", [mapping("M", DEBIAN), mapping("N", BLANK)]),
    },
    second,
  );
  await pubhouse.push(first, "--target", "all");
  const stored = [...registry.repositories].map(
    ([name, { blobs, manifests, tags }]) => [name, [...blobs], [...manifests], [...tags]] as const,
  );

  const digestOf = async (tag: string) => {
    const headers = {
      accept: "application/vnd.oci.image.index.v1+json, application/vnd.oci.image.manifest.v1+json",
    };
    const response = await fetch(
      `${remote.includes("registry") ? registry.url : own}/v2/app/manifests/${tag}`,
      { method: "HEAD", headers },
    );
    return response.headers.get("docker-content-digest");
  };
  return {
    storm,
    pubhouse,
    push: ["push", second, "--allow-unsigned", "--target", "all"],
    /** All that consumers can see. */
    look: async () => ({
      repositories: await snapshot(remote.includes("pulp") ? api.url : own, "os", "extras", "docs"),
      tags: await Promise.all(["1", "2", "latest"].map(digestOf)),
      downloads: await recordsOf(remote.includes("gateway") ? api.pubhouse : pubhouse),
      mappings: Object.values(aria.state()).map((profile) => profile?.mappings),
    }),
    /** Drops what an undone release has left unseen, so that the next must stage it all again. */
    async forget() {
      for (const home of [pubhouse, api.pubhouse])
        await home.json("gc", "--grace-period", "0", "--retention", "0");
      for (const [name, blobs, manifests, tags] of stored)
        registry.repositories.set(name, {
          blobs: new Map(blobs),
          manifests: new Map(manifests),
          tags: new Map(tags),
        });
    },
    faults: async () => [
      ...(await pubhouse.json("check")).faults,
      ...(await api.pubhouse.json("check")).faults,
    ],
  };
}
