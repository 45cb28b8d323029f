import { existsSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { hold } from "../../src/depot/unit-store.js";
import { startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { listen } from "../support/loopback.js";
import { COMPS_XML } from "../support/metadata.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { fileOf, packages } from "../support/staging.js";

test("orphans are listed, and deleted by id, by list, by type and all at once", async () => {
  const api = await startApi();
  await api.pubhouse.push(
    writeTree({
      ...packages("shop", "anvil", "magnet", "spring", "shared"),
      ...packages("mall", "shared"),
      "shop/COMPS/comps.xml": COMPS_XML,
      "mall/COMPS/comps.xml": COMPS_XML,
      "shop/FILES/guide.txt": "Stand back.",
    }),
  );
  await api.task("DELETE", "repositories/shop/");
  const criteria = { sort: [["name", 1]] };
  const rpms = await api.ok("POST", "content/units/rpm/search/", { criteria, include_repos: true });
  const [anvil, magnet, shared] = rpms;
  expect(rpms.map((unit) => unit.repository_memberships)).toEqual([[], [], ["mall"], []]);

  expect(await api.ok("GET", "content/orphans/")).toMatchObject({
    rpm: { count: 3, _href: "/pulp/api/v2/content/orphans/rpm/" },
    erratum: { count: 0 },
  });
  const [file] = await api.ok("GET", "content/orphans/iso/");
  expect(file).toEqual({
    _id: file._id,
    _content_type_id: "iso",
    _href: `/pulp/api/v2/content/orphans/iso/${file._id}/`,
    name: "guide.txt",
    checksum: sha256("Stand back."),
    size: 11,
  });
  expect(await api.ok("GET", `content/orphans/rpm/${anvil._id}/`)).toMatchObject({ name: "anvil" });
  for (const method of ["GET", "DELETE"])
    for (const path of ["deb/", `rpm/${shared._id}/`])
      expect((await api.send(method, `content/orphans/${path}`)).status).toBe(404);

  const one = await api.task("DELETE", `content/orphans/rpm/${anvil._id}/`);
  expect(one).toMatchObject({
    state: "finished",
    tags: expect.arrayContaining(["pulp:content_unit:orphans"]),
  });
  const listed = [magnet, shared].map(({ _id }) => ({ content_type_id: "rpm", unit_id: _id }));
  await api.task("POST", "content/actions/delete_orphans/", listed);
  expect((await api.send("POST", "content/actions/delete_orphans/", [{ unit_id: "x" }])).status).toBe(400);
  expect(rpms.map((unit) => existsSync(unit._storage_path))).toEqual([false, false, true, true]);

  expect((await api.task("DELETE", "content/orphans/iso/")).result).toBe(1);
  expect((await api.task("DELETE", "content/orphans/")).result).toMatchObject({
    rpm: 1,
    package_langpacks: 1,
  });
  expect((await api.task("DELETE", "content/orphans/")).result).toEqual({});

  await api.publish("mall", "yum", { force_full: true });
  const mall = await readYum(api.url, "mall");
  expect([mall?.packages, mall?.indexes.group.includes("<id>tools</id>")]).toEqual([
    [fileOf("shared")],
    true,
  ]);
  expect((await api.pubhouse.run("check")).code).toBe(0);
});

test("deleting orphans spares what a rollback, a published tree or a running job needs", async () => {
  const api = await startApi();
  const { pubhouse } = api;
  await pubhouse.push(
    writeTree({ "docs/FILES/guide.txt": "first", ...packages("shop", "anvil"), ...packages("gone", "held") }),
  );
  await pubhouse.push(writeTree({ "docs/FILES/guide.txt": "second" }));
  await pubhouse.json("gc", "--grace-period", "0s");
  await api.act("shop", "unassociate", { criteria: {} });
  await api.task("DELETE", "repositories/gone/");
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  onTestFinished(() => home.close());
  const held = sha256(buildRpm({ name: "held" }));
  await hold(home.db, "a-release", [held]);

  expect((await api.task("DELETE", "content/orphans/")).result).toEqual({ iso: 1, rpm: 2 });
  expect(await api.ok("GET", "content/units/rpm/")).toEqual([]);
  expect(existsSync(home.blobs.pathOf(held))).toBe(true);
  expect((await readYum(api.url, "shop"))?.packages).toEqual([fileOf("anvil")]);

  await pubhouse.json("rollback");
  expect(await readFiles(api.url, "docs")).toEqual({ "guide.txt": "first" });
  const [{ metadata }] = await api.ok("POST", "repositories/docs/search/units/", { criteria: {} });
  expect(metadata.checksum).toBe(sha256("first"));
  expect((await pubhouse.run("check")).code).toBe(0);
});

test("gc forgets the digests of the packages that it frees", async () => {
  const api = await startApi();
  await api.pubhouse.push(writeTree({ ...packages("shop", "anvil"), ...packages("mall", "magnet") }));
  await api.ok("GET", "content/units/rpm/");
  await api.task("DELETE", "repositories/shop/");
  await api.pubhouse.json("gc", "--grace-period", "0s");

  const home = await Home.open(api.pubhouse.home, "read", api.pubhouse.env);
  onTestFinished(() => home.close());
  const noted = await home.db.selectFrom("legacy_digests").select("sha256").execute();
  expect(noted).toEqual([{ sha256: sha256(buildRpm({ name: "magnet" })) }]);
});

test("what a lazy sync brought is searched and copied, and a kickstart tree's files go with it", async () => {
  const upstream = new Pubhouse();
  await upstream.push(writeTree(packages("os", "anvil")));
  const origin = await upstream.serve();
  const tree = {
    "/.treeinfo": "[general]\nfamily = Acme\nversion = 9\narch = x86_64\n[images-x86_64]\nkernel = vmlinuz\n",
    "/vmlinuz": "kernel",
  };
  const feed = await listen(({ url = "" }, response) => {
    if (url in tree) response.end(tree[url]);
    else response.writeHead(302, { location: `${origin}/pulp/repos/os${url}` }).end();
  });
  const api = await startApi();
  await api.create("lazy", "yum", { feed: `${feed}/`, download_policy: "on_demand" });
  await api.create("copy");
  await api.act("lazy", "sync");

  const [anvil] = await api.ok("GET", "content/units/rpm/");
  expect([anvil.downloaded, Object.keys(anvil.checksums)]).toEqual([false, ["sha256"]]);
  const { units_successful } = await api.act("copy", "associate", { source_repo_id: "lazy" });
  expect(units_successful[0]).toMatchObject({
    type_id: "distribution",
    unit_key: { family: "Acme", version: "9" },
  });
  await api.task("DELETE", "repositories/lazy/");
  await api.publish("copy");
  expect((await readYum(api.url, "copy"))?.packages).toEqual([fileOf("anvil")]);

  const kernel = anvil._storage_path.replace(
    /\w+\/\w+$/,
    `${sha256("kernel").slice(0, 2)}/${sha256("kernel")}`,
  );
  expect(existsSync(kernel)).toBe(true);
  await api.task("DELETE", "repositories/copy/");
  expect((await api.task("DELETE", "content/orphans/")).result).toEqual({ distribution: 1, rpm: 1 });
  expect(existsSync(kernel)).toBe(false);
  expect((await api.pubhouse.run("check")).code).toBe(0);
});
