import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, MODULES_YAML } from "../support/metadata.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, packages } from "../support/staging.js";

const TIMESTAMP = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);

const anvil = buildRpm({
  name: "anvil",
  version: "1.10a",
  requires: ["iron >= 2:1.0-3"],
  files: { "/opt/anvil": { directory: true }, "/opt/anvil/a&b": "x" },
  changelog: [{ author: "Wile", time: 1_600_000_000, text: "- Heavier" }],
});
const rocket = buildRpm({ name: "rocket", epoch: 2, version: "3", release: "4.el9", arch: "x86_64" });

async function startShop() {
  const api = await startApi();
  await api.pubhouse.push(
    writeTree({
      "shop/RPMS/anvil.rpm": anvil,
      "shop/RPMS/rocket.rpm": rocket,
      "shop/SRPMS/anvil.src.rpm": buildRpm({ name: "anvil", source: true }),
      "shop/COMPS/comps.xml": COMPS_XML,
      "shop/MODULEMD/modules.yaml": MODULES_YAML,
      "shop/ERRATA/a.json": advisory("ACME-1", ["magnet"]),
      ...packages("shop", "magnet"),
      "mall/ERRATA/a.json": advisory("ACME-1", ["spring"]),
      ...packages("mall", "magnet", "spring"),
      "docs/FILES/guide.txt": "Stand back.",
    }),
  );
  const content = (type: string, criteria: object = {}, more = {}) =>
    api.ok("POST", `content/units/${type}/search/`, { criteria, ...more });
  const units = (criteria: object) => api.ok("POST", "repositories/shop/search/units/", { criteria });
  return { api, content, units };
}

test("repositories and distributors are searched by POST and by GET", async () => {
  const api = await startApi();
  for (const id of ["b", "a", "search"]) await api.create(id);
  await api.ok("PUT", "repositories/b/", { delta: { notes: { arch: "x86_64" } } });
  await api.publish("a");
  const ids = async (path, criteria, field = "id") =>
    (await api.ok("POST", `${path}/search/`, { criteria })).map((found) => found[field]);

  expect(await ids("repositories", {})).toEqual(["a", "b", "search"]);
  expect(await ids("repositories", { filters: { "notes.arch": { $eq: null } }, skip: 1 })).toEqual([
    "search",
  ]);
  expect(await ids("repositories", { filters: { id: { $in: ["b", "a", "x", 1] } } })).toEqual(["a", "b"]);
  expect(await ids("repositories", { filters: { distributors: { $exists: true } } })).toEqual([]);
  const before = { last_publish: { $lt: { $date: "2999-01-01T00:00:00Z" } } };
  expect(await ids("distributors", { filters: before }, "repo_id")).toEqual(["a"]);
  expect(await ids("distributors", { filters: { "config.relative_url": "b" } }, "repo_id")).toEqual(["b"]);

  const query =
    'sort=[["id","descending"]]&filters={"id":{"$lt":"c"}}&field=notes.arch&limit=1&distributors=true';
  expect(await api.ok("GET", `repositories/search/?${query}`)).toEqual([
    {
      _id: { $oid: expect.any(String) },
      _href: "/pulp/api/v2/repositories/b/",
      id: "b",
      notes: { arch: "x86_64" },
      distributors: [expect.objectContaining({ id: "yum_distributor" })],
    },
  ]);

  for (const [method, path, body, status, code] of [
    ["POST", "repositories/search/", {}, 400, "PLP0016"],
    ["POST", "distributors/search/", { criteria: { filters: { id: { $near: 1 } } } }, 400, "PLP0015"],
    ["GET", "repositories/search/?filters={", undefined, 400, "PLP0015"],
    ["GET", "repositories/search/?filter={}", undefined, 400, "PLP0015"],
    ["POST", "repositories/a/search/units/", { criteria: { filters: { name: "x" } } }, 400, "PLP0015"],
    ["POST", "repositories/x/search/units/", { criteria: {} }, 404, "PLP0009"],
    ["POST", "content/units/deb/search/", { criteria: {} }, 404, "PLP0009"],
  ] as const) {
    const reply = await api.send(method, path, body);
    expect([path, reply.status, reply.body.error.code]).toEqual([path, status, code]);
  }
});

test("units of every pushed type have Pulp's fields", async () => {
  const { content } = await startShop();
  const digest = (algorithm: string) => createHash(algorithm).update(anvil).digest("hex");

  const [rpm] = await content("rpm", { filters: { name: "anvil" } }, { include_repos: true });
  expect(rpm).toMatchObject({
    _content_type_id: "rpm",
    _href: `/pulp/api/v2/content/units/rpm/${rpm._id}/`,
    _last_updated: TIMESTAMP,
    epoch: "0",
    version_sort_index: "01-1.02-10.$a",
    filename: "anvil-1.10a-1.noarch.rpm",
    checksum: sha256(anvil),
    checksums: { md5: digest("md5"), sha1: digest("sha1"), sha256: sha256(anvil) },
    size: anvil.length,
    description: "Made for a test.",
    requires: [{ name: "iron", epoch: "2", version: "1.0", release: "3", flags: "GE" }],
    files: { file: ["/opt/anvil/a&b"], dir: ["/opt/anvil"] },
    changelog: [[1_600_000_000, "Wile", "- Heavier"]],
    repodata: { filelists: expect.stringContaining("<file>/opt/anvil/a&amp;b</file>") },
    downloaded: true,
    is_modular: false,
    children: {},
    pulp_user_metadata: {},
    repository_memberships: ["shop"],
  });
  expect(Object.keys(rpm).filter((name) => ["signing_key", "_ns"].includes(name))).toEqual([]);
  expect(await content("rpm", { filters: { is_modular: true } })).toMatchObject([{ name: "rocket" }]);
  expect(await content("srpm")).toMatchObject([{ name: "anvil", arch: "src" }]);
  expect(await content("iso")).toMatchObject([
    { name: "guide.txt", size: 11, checksum: sha256("Stand back.") },
  ]);

  const listed = [{ name: "spring" }, { name: "magnet" }];
  expect(await content("erratum", {}, { include_repos: true })).toMatchObject([
    {
      id: "ACME-1",
      title: "Fixes in ACME-1",
      pkglist: [{ name: "collection-0", short: "", packages: listed }],
      repository_memberships: ["mall", "shop"],
    },
  ]);

  const version = 9007199254740993n;
  expect(await content("modulemd", { filters: { version, stream: "1.10" } })).toMatchObject([
    { name: "rocket", version, artifacts: ["rocket-2:3-4.el9.x86_64"], profiles: { default: ["rocket"] } },
  ]);
  expect(await content("modulemd", { filters: { version: version - 1n } })).toEqual([]);
  expect(await content("modulemd_defaults")).toMatchObject([
    { name: "rocket", repo_id: "shop", stream: "1.10" },
  ]);
  expect(await content("package_environment")).toMatchObject([
    { id: "desert", repo_id: "shop", group_ids: ["tools"] },
  ]);
  expect(await content("package_langpacks")).toMatchObject([
    { repo_id: "shop", matches: [{ name: "anvil" }] },
  ]);
  expect(await content("drpm")).toEqual([]);
});

test("a repository's units are filtered, sorted, paged and projected", async () => {
  const { api, content, units } = await startShop();
  const names = async (criteria) => (await units(criteria)).map(({ metadata }) => metadata.name);

  const all = await units({ type_ids: [] });
  const order = all.map(({ unit_type_id, unit_id }) => `${unit_type_id} ${unit_id}`);
  expect(order).toEqual(order.toSorted());
  const { content_unit_counts: counts } = await api.ok("GET", "repositories/shop/");
  expect(all.length).toBe(Object.values<number>(counts).reduce((a, b) => a + b));

  const fields = { unit: ["name", "repository_memberships"] };
  const [found] = await units({ type_ids: ["rpm"], filters: { unit: { "requires.name": "iron" } }, fields });
  expect(found).toEqual({
    _id: { $oid: expect.any(String) },
    repo_id: "shop",
    unit_id: found.metadata._id,
    unit_type_id: "rpm",
    created: TIMESTAMP,
    updated: TIMESTAMP,
    metadata: { _id: expect.any(String), _content_type_id: "rpm", name: "anvil" },
  });
  expect(await content("erratum", { fields: ["title"] })).toMatchObject([
    { id: "ACME-1", _content_type_id: "erratum" },
  ]);

  const unsigned = { unit: { signing_key: { $in: [null] } } };
  const sort = { unit: [["name", "descending"]] };
  const type_ids = ["srpm", "rpm"];
  expect(await names({ type_ids, filters: unsigned, sort })).toEqual(["rocket", "magnet", "anvil", "anvil"]);
  const across = { ...sort, association: [["unit_type_id", -1]] };
  expect(await names({ type_ids, sort: across, limit: 2 })).toEqual(["anvil", "rocket"]);
  expect(await names({ filters: { association: { unit_id: found.unit_id } } })).toEqual(["anvil"]);
  expect(await names({ filters: { association: { created: { $gt: "2999" } } } })).toEqual([]);

  const decoys = Array.from({ length: 10_000 }, (_, index) => sha256(String(index)));
  const $or = [...decoys.slice(0, 999), sha256(rocket)].map((checksum) => ({ checksum: { $eq: checksum } }));
  expect(await names({ filters: { unit: { $or } } })).toEqual(["rocket"]);
  expect(await names({ filters: { unit: { _id: { $in: [...decoys, found.unit_id] } } } })).toEqual(["anvil"]);
});

test("a search reads a package's files only when it needs them, and hashes each once", async () => {
  const { api, content } = await startShop();
  const filters = { name: "anvil" };
  const [{ checksums }] = await content("rpm", { filters, fields: ["checksums"] });
  rmSync(`${api.pubhouse.home}/blobs`, { recursive: true });

  const again = await content("rpm", {
    filters: { ...filters, "checksums.md5": checksums.md5 },
    fields: ["checksums"],
  });
  expect(again).toMatchObject([{ checksums }]);
  const heavy = await api.send("POST", "content/units/rpm/search/", { criteria: { fields: ["requires"] } });
  expect(heavy.status).toBe(500);
});

test("user metadata is replaced whole, and can be searched", async () => {
  const { api, content } = await startShop();
  const [{ _id: id }] = await api.ok("GET", "content/units/iso/");
  const path = `content/units/iso/${id}/pulp_user_metadata/`;

  expect(await api.ok("PUT", path, { description: "Old", cdn_path: "/a" })).toBe(null);
  const metadata = { cdn_path: null, build: 9007199254740993n };
  await api.ok("PUT", path, metadata);
  expect(await api.ok("GET", path)).toEqual(metadata);
  expect(await api.ok("GET", `content/units/iso/${id}/`)).toMatchObject({ pulp_user_metadata: metadata });
  expect(
    await content("iso", { filters: { "pulp_user_metadata.cdn_path": { $exists: true } } }),
  ).toHaveLength(1);

  expect((await api.send("PUT", path, [])).status).toBe(400);
  for (const [method, end] of [
    ["GET", ""],
    ["GET", "pulp_user_metadata/"],
    ["PUT", "pulp_user_metadata/"],
  ])
    expect(await api.send(method, `content/units/rpm/${id}/${end}`)).toMatchObject({
      status: 404,
      body: expect.stringContaining(id),
    });
  expect(await api.ok("DELETE", "content/catalog/any/")).toEqual({ deleted: 0 });
});
