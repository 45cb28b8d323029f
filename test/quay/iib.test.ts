import { expect, test } from "vitest";
import {
  iibAddBundles,
  iibAddDeprecations,
  iibBuildFromScratch,
  iibRemoveOperators,
  pushDocker,
} from "../../src/containers.js";
import { bundleTree } from "../support/bundles.js";
import { startIib } from "../support/iib.js";
import { buildImage, seed } from "../support/images.js";
import { APP, dockerItem, startTarget } from "./support.js";

const INDEX = "prod/acme----index";
const bundle = buildImage({ files: bundleTree({ version: "1.0.0" }) });

async function setUp() {
  const target = await startTarget({
    iib_overwrite_from_index: true,
    iib_overwrite_from_index_token: "iib:i",
  });
  const { quay, settings } = target;
  // This IIB builds outside any namespace, where only the source's login applies.
  const { allows } = quay.options;
  quay.options.allows = (user, repository, action) =>
    (user === "build" && repository === "iib-build") || Boolean(allows?.(user, repository, action));
  const iib = await startIib({
    registry: quay.host,
    authorization: `Basic ${btoa("iib:i")}`,
    bundleRepository: () => APP,
  });
  await iib.seed("iib/index", "v4.15");
  return { ...target, iib, settings: { ...settings, iib_server: iib.url } };
}

test("an operator item's bundle goes into the index of its version", async () => {
  const { quay, iib, settings, options } = await setUp();
  const tags = { "acme/app": ["latest", "1.0-1"] };
  const operator = {
    file_type: "operator",
    metadata: { op_type: "bundle", tags, v_r: "1.0-1", "com.redhat.openshift.versions": "=v4.15" },
  };
  await pushDocker(
    [dockerItem(seed(quay, "build/app", "1", bundle), tags), operator],
    null,
    "7",
    "t",
    settings,
    options,
  );
  expect(iib.requests).toMatchObject([
    { body: { bundles: [`registry.example.com/acme/app@${bundle.digest}`], build_tags: ["v4.15-7"] } },
  ]);
  expect(Object.keys(quay.tags(INDEX)).sort()).toEqual(["v4.15", expect.stringMatching(/^v4\.15-\d+$/)]);
  expect(quay.tags(INDEX)["v4.15"]).toBe(quay.tags("iib-build")[1]);
});

test("each iib function builds an index and releases it, and a failed build moves no tag", async () => {
  const { quay, iib, settings, options } = await setUp();
  const reference = seed(quay, APP, "1", bundle).replace("docker://", "");
  const index = `${quay.host}/iib/index:v4.15`;
  const common = [null, "7", settings, options] as const;
  const expectReleased = (tag: string) =>
    expect(quay.tags(INDEX)[tag]).toBe(quay.tags("iib-build")[iib.builds.length]);
  const entries = [{ reference: { schema: "olm.package" }, message: "Gone." }];

  await iibAddBundles([reference], null, index, "a,b", ...common);
  expectReleased("v4.15");
  await iibAddDeprecations(
    index,
    JSON.stringify({ schema: "olm.deprecations", package: "etcd", entries }),
    "etcd",
    ...common,
  );
  expectReleased("v4.15");
  await iibRemoveOperators(["etcd"], [], index, ...common);
  expectReleased("v4.15");
  await iibBuildFromScratch([reference], ["amd64"], "v4.16", ...common);
  expectReleased("v4.16");
  expect(iib.requests.map(({ kind }) => kind)).toEqual(["add", "add-deprecations", "rm", "add"]);
  expect(iib.requests[0]?.body).toMatchObject({
    deprecation_list: ["a", "b"],
    build_tags: ["v4.15-7"],
    overwrite_from_index: true,
  });
  expect(iib.requests[3]?.body).toEqual({
    bundles: [reference],
    add_arches: ["amd64"],
    build_tags: ["v4.16-7"],
  });

  const before = quay.tags(INDEX);
  iib.failure = () => "no room";
  await expect(iibAddBundles([reference], null, index, null, ...common)).rejects.toThrow("no room");
  expect(quay.tags(INDEX)).toEqual(before);
});
