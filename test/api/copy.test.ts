import { expect, onTestFinished, test } from "vitest";
import { unassociateTask } from "../../src/depot/actions/copy.js";
import { runAction } from "../../src/depot/actions/run-action.js";
import { copyMembers } from "../../src/depot/copy/copy-members.js";
import { Home } from "../../src/depot/home.js";
import { readMembers } from "../../src/depot/members.js";
import { type Api, startApi } from "../support/api.js";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { COMPS_XML, MODULES_YAML, modulemd } from "../support/metadata.js";
import { buildRpm, type RpmSpec, signRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const rocket = { name: "rocket", epoch: 2, version: "3", release: "4.el9", arch: "x86_64" };

function rpms(dest: string, ...specs: RpmSpec[]) {
  return Object.fromEntries(specs.map((spec, index) => [`${dest}/RPMS/${index}.rpm`, buildRpm(spec)]));
}

async function startWith(files) {
  const api = await startApi();
  await api.pubhouse.push(writeTree(files));
  return api;
}

function copy(api: Api, from: string, to: string, criteria: object = {}, override_config: object = {}) {
  return api.act(to, "associate", { source_repo_id: from, criteria, override_config });
}

async function held(api: Api, id: string, type = "rpm") {
  const found = await api.ok("POST", `repositories/${id}/search/units/`, { criteria: { type_ids: [type] } });
  return found.map(({ metadata }) => metadata.filename ?? metadata.id ?? metadata.name).sort();
}

const only = (type: string, unit: object) => ({ type_ids: [type], filters: { unit } });

test("a copy shares units, clones those keyed by repository, and shows at the next publish", async () => {
  const api = await startWith({
    ...packages("shop", "anvil", "magnet"),
    "shop/COMPS/comps.xml": COMPS_XML,
    "shop/ERRATA/a.json": advisory("ACME-1", ["anvil"]),
    ...packages("mall", "spring"),
    "mall/ERRATA/a.json": advisory("ACME-1", ["spring"]),
  });
  const [group] = await api.ok("POST", "content/units/package_group/search/", {
    criteria: { filters: { id: "tools" } },
  });
  await api.ok("PUT", `content/units/package_group/${group._id}/pulp_user_metadata/`, { owner: "wile" });

  const nothing = { units_successful: [], units_failed_signature_filter: [] };
  expect(await copy(api, "shop", "mall", only("rpm", { name: "none" }))).toEqual(nothing);
  const body = { source_repo_id: "shop", criteria: { type_ids: null, limit: 1 } };
  const { tags, result } = await api.task("POST", "repositories/mall/actions/associate/", body);
  expect(tags.toSorted()).toEqual(["pulp:action:associate", "pulp:repository:mall", "pulp:repository:shop"]);
  const nevra = { name: "anvil", epoch: "0", version: "1.0", release: "1", arch: "noarch" };
  expect(result.units_successful).toEqual(
    expect.arrayContaining([
      {
        type_id: "rpm",
        unit_key: { ...nevra, checksumtype: "sha256", checksum: expect.any(String) },
        signing_key: null,
      },
      { type_id: "erratum", unit_key: { id: "ACME-1" } },
      { type_id: "package_group", unit_key: { id: "tools", repo_id: "mall" } },
    ]),
  );
  expect(await copy(api, "shop", "mall")).toEqual(result);

  const groups = await api.ok("POST", "content/units/package_group/search/", {
    criteria: { filters: { id: "tools" }, sort: [["repo_id", 1]] },
    include_repos: true,
  });
  expect(groups).toMatchObject([
    { repository_memberships: ["mall"], pulp_user_metadata: { owner: "wile" } },
    { repository_memberships: ["shop"], _id: group._id },
  ]);

  expect((await readYum(api.url, "mall"))?.packages).toEqual([fileOf("spring")]);
  await api.publish("mall");
  const published = await readYum(api.url, "mall");
  expect(published?.packages).toEqual(["anvil", "magnet", "spring"].map(fileOf));
  expect(published?.indexes.updateinfo.match(/(?<=<filename>)[^<]+/g)?.sort()).toEqual(
    ["anvil", "spring"].map(fileOf),
  );
  expect(published?.indexes.group).toContain("<id>tools</id>");
});

test("a copy replaces what has the same name, and refuses what cannot work", async () => {
  const api = await startWith({
    "new/FILES/guide.txt": "second",
    "old/FILES/guide.txt": "first",
    ...rpms("shop", { name: "anvil", summary: "Rebuilt" }),
    ...packages("mall", "anvil"),
  });
  expect(Object.keys(await copy(api, "new", "old"))).toEqual(["units_successful"]);
  await api.publish("old", "iso");
  expect(await readFiles(api.url, "old")).toEqual({ "guide.txt": "second" });
  await copy(api, "shop", "mall");
  expect(await api.ok("GET", "content/orphans/")).toMatchObject({ iso: { count: 1 }, rpm: { count: 1 } });

  const path = "repositories/mall/actions/associate/";
  const mixed = await api.task("POST", path, { source_repo_id: "new", criteria: { type_ids: ["rpm"] } });
  expect(mixed).toMatchObject({ state: "error", error: { code: "PLP0044" } });
  for (const [url, body, status, code] of [
    [path, {}, 400, "PLP0016"],
    [path, { source_repo_id: "x" }, 400, "PLP0015"],
    [path, { source_repo_id: "shop", criteria: { filters: { name: "anvil" } } }, 400, "PLP0015"],
    [path, { source_repo_id: "shop", override_config: { recursive: 7 } }, 400, "PLP0000"],
    ["repositories/x/actions/associate/", { source_repo_id: "shop" }, 404, "PLP0009"],
    ["repositories/x/actions/unassociate/", {}, 404, "PLP0009"],
    ["repositories/mall/actions/unassociate/", { critera: { type_ids: ["erratum"] } }, 400, "PLP0017"],
  ] as const)
    expect(await api.send("POST", url, body)).toMatchObject({ status, body: { error: { code } } });
});

test("the signature filter leaves packages out of a copy, and an override beats the importer", async () => {
  const { privateKey, fingerprint } = await generateKey();
  const signed = await signRpm(buildRpm({ name: "signed" }), privateKey);
  const api = await startWith({ "shop/RPMS/signed.rpm": signed, ...packages("shop", "plain") });
  await api.create("strict", "yum", { require_signature: true });
  const outcome = async (override: object) =>
    Object.values<[]>(await copy(api, "shop", "strict", {}, override)).map((units) =>
      units.map(({ unit_key: { name }, signing_key }) => `${name} ${signing_key}`),
    );
  const [withKey, without] = [`signed ${fingerprint.slice(-8)}`, "plain null"];

  expect(await outcome({})).toEqual([[withKey], [without]]);
  expect(await held(api, "strict")).toEqual([fileOf("signed")]);
  expect(await outcome({ require_signature: false, allowed_keys: ["00000000"] })).toEqual([
    [without],
    [withKey],
  ]);
  expect(await outcome({ allowed_keys: [fingerprint.slice(-8).toUpperCase()] })).toEqual([
    [withKey],
    [without],
  ]);
});

test("a module's packages come and go with it, unless another module lists them", async () => {
  const sharing = modulemd("2", '  artifacts:\n    rpms: ["rocket-2:3-4.el9.x86_64"]\n');
  const api = await startWith({
    ...rpms("shop", rocket, { name: "anvil" }),
    "shop/MODULEMD/modules.yaml": `${MODULES_YAML}---\n${sharing}`,
  });
  await api.create("mall");
  const copied = await copy(api, "shop", "mall", only("modulemd", { stream: "1.10" }));
  expect(copied.units_successful).toMatchObject([
    { unit_key: { version: 9007199254740993n } },
    { type_id: "rpm" },
  ]);

  const remove = (stream: string) =>
    api.act("shop", "unassociate", { criteria: only("modulemd", { stream }) });
  await remove("1.10");
  expect(await held(api, "shop")).toHaveLength(2);
  expect(await remove("2")).toMatchObject({ units_successful: [{ type_id: "modulemd" }] });
  expect(await held(api, "shop")).toEqual([fileOf("anvil")]);
  expect(await held(api, "mall")).toEqual(["rocket-3-4.el9.x86_64.rpm"]);
});

test("a recursive copy follows advisories, groups and dependencies", async () => {
  const comps = `<comps><group><id>kit</id><name>Kit</name><packagelist><packagereq>iron</packagereq></packagelist></group>
    <category><id>all</id><name>All</name><grouplist><groupid>kit</groupid></grouplist></category></comps>`;
  const api = await startWith({
    ...rpms(
      "shop",
      {
        name: "anvil",
        requires: ["iron >= 1", "/opt/glue/lib", "(paint if brush)", "absent"],
        recommends: ["sign"],
      },
      { name: "iron", version: "1" },
      { name: "iron", version: "10", requires: ["(ore >= 1 with ore < 3)"] },
      ...["1", "2", "3"].map((version) => ({ name: "ore", version })),
      { name: "glue", files: { "/opt/glue/lib": "x" }, requires: ["anvil"] },
      { name: "board", provides: ["sign"] },
      { name: "paint" },
      { name: "brush" },
    ),
    "shop/COMPS/comps.xml": comps,
    "shop/ERRATA/a.json": advisory("ACME-1", ["anvil"]),
    ...rpms("old", { name: "iron", version: "1" }),
  });
  for (const id of ["plain", "deep", "grouped"]) await api.create(id);
  const errata = { type_ids: ["erratum"] };
  const common = ["anvil", "board", "glue", "paint"].map(fileOf);
  const newest = ["iron-10-1.noarch.rpm", "ore-2-1.noarch.rpm"];

  await copy(api, "shop", "plain", errata);
  expect(await held(api, "plain")).toEqual([]);
  await copy(api, "shop", "deep", errata, { recursive: true });
  expect(await held(api, "deep")).toEqual([...common, ...newest].sort());
  await copy(api, "shop", "old", errata, { recursive_conservative: true });
  expect(await held(api, "old")).toEqual([...common, "iron-1-1.noarch.rpm"].sort());
  await copy(api, "shop", "grouped", { type_ids: ["package_category"] }, { recursive: "True" });
  expect([await held(api, "grouped", "package_group"), await held(api, "grouped")]).toEqual([
    ["kit"],
    newest,
  ]);
});

test("a recursive copy brings a modular package's module, with its defaults and the streams that it needs", async () => {
  const fuel = (stream: string, version: number) =>
    `---\n${modulemd(stream).replace("rocket", "fuel").replace("9007199254740993", String(version))}`;
  const api = await startWith({
    ...rpms("shop", rocket, { name: "sled", requires: ["rocket"] }),
    "shop/MODULEMD/modules.yaml":
      MODULES_YAML.replace("fuel: []", "fuel: [-coal]") + fuel("oil", 9) + fuel("oil", 10) + fuel("coal", 1),
  });
  await api.create("mall");
  const { units_successful } = await copy(api, "shop", "mall", only("rpm", { name: "sled" }), {
    recursive: true,
  });
  expect(
    units_successful.map(({ type_id, unit_key }) => `${type_id} ${unit_key.name} ${unit_key.version}`).sort(),
  ).toEqual([
    "modulemd fuel 10",
    "modulemd rocket 9007199254740993",
    "modulemd_defaults rocket undefined",
    "rpm rocket 3",
    "rpm sled 1.0",
  ]);
});

test("a removal reports just what went, and without types it empties the repository", async () => {
  const api = await startWith({
    ...packages("shop", "anvil", "magnet", "spring"),
    "shop/COMPS/comps.xml": COMPS_XML,
  });
  const remove = (criteria: object) => api.act("shop", "unassociate", { criteria });

  expect(await remove({ filters: { unit: { name: "none" } } })).toEqual({});
  const last = await remove({ type_ids: ["rpm"], sort: { unit: [["name", -1]] }, limit: 1 });
  expect(last).toMatchObject({ units_successful: [{ unit_key: { name: "spring" } }] });
  expect(await held(api, "shop")).toEqual(["anvil", "magnet"].map(fileOf));

  await remove({ type_ids: null });
  const repository = await api.ok("GET", "repositories/shop/");
  expect([repository.content_unit_counts, typeof repository.last_unit_removed]).toEqual([{}, "string"]);
  await api.publish("shop");
  expect((await readYum(api.url, "shop"))?.packages).toEqual([]);
});

test("a limited removal that runs twice removes once, and a copy passes over a unit deleted meanwhile", async () => {
  const api = await startWith(packages("shop", "anvil", "magnet"));
  await api.create("mall");
  const home = await Home.open(api.pubhouse.home, "write", api.pubhouse.env);
  onTestFinished(() => home.close());
  const members = await readMembers(
    home.db,
    "shop",
    ["anvil", "magnet"].map((name) => `rpm/${fileOf(name)}`),
  );

  const request = unassociateTask("shop", { limit: 1 });
  const stage = { home, task: { throwIfCancelled() {}, warnOf: () => () => {} }, settings: {} } as never;
  expect(await runAction(stage, request)).toEqual(await runAction(stage, request));
  const left = await held(api, "shop");
  expect(left).toHaveLength(1);

  await api.task("DELETE", "content/orphans/");
  await home.db.transaction().execute((tx) => copyMembers(tx, "shop", "mall", members));
  expect(await held(api, "mall")).toEqual(left);
});
