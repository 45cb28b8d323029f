import { expect, test } from "vitest";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { MODULES_YAML } from "../support/metadata.js";
import { startSharedApi } from "../support/shared-api.js";
import { advisory, fileOf } from "../support/staging.js";
import { sendUpload, upload, uploadFile, uploadRpm } from "../support/upload.js";

// What a server can get subtly wrong, and real Pulp 2 clients then trip over. Each test has repositories of its own.

const api = await startSharedApi();

const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/;

function search(path: string, criteria: object = {}, options: object = {}) {
  return api.ok("POST", `${path}/search/`, { criteria, ...options });
}

function searchUnits(type: string, filters: object, criteria: object = {}) {
  return search(`content/units/${type}`, { filters, ...criteria }, { include_repos: true });
}

async function unitsIn(repository: string, criteria: object = {}) {
  const found = await api.ok("POST", `repositories/${repository}/search/units/`, { criteria });
  return found.map(({ metadata }: { metadata: object }) => metadata);
}

function read(repository: string) {
  return api.ok("GET", `repositories/${repository}/?details=true`);
}

function setNotes(repository: string, notes: object) {
  return api.ok("PUT", `repositories/${repository}/`, { delta: { notes } });
}

function uploadErratum(repository: string, id: string, names: string[], fields: object = {}) {
  return upload(api, repository, "erratum", { id }, JSON.parse(advisory(id, names, fields)));
}

function distributor(id: string, type: string, relativeUrl: string | null) {
  const config = { relative_url: relativeUrl };
  return {
    distributor_id: id,
    distributor_type_id: type,
    distributor_config: config,
    repo_id: null,
    last_publish: null,
  };
}

/** Creates a yum repository with the body that pubtools-pulplib sends. */
function createAsPulplib(id: string, relativeUrl: string | null = id) {
  return api.ok("POST", "repositories/", {
    id,
    notes: { "_repo-type": "rpm-repo", arch: null, signatures: "", product_versions: "null" },
    importer_type_id: "yum_importer",
    importer_config: {},
    distributors: [
      distributor("yum_distributor", "yum_distributor", relativeUrl),
      distributor("cdn_distributor", "rpm_rsync_distributor", relativeUrl),
    ],
  });
}

test("times are printed in whole seconds, yet a change in the second of a publish is not skipped", async () => {
  await api.create("times", "iso");
  for (const name of ["a", "b", "c"]) {
    await uploadFile(api, "times", name, name);
    expect((await api.publish("times", "iso")).result).toBe("success");
  }
  expect((await api.publish("times", "iso")).result).toBe("skipped");
  const { last_unit_added, distributors } = await read("times");
  expect(last_unit_added).toMatch(TIMESTAMP);
  expect(distributors[0].last_publish).toMatch(TIMESTAMP);
});

test("a module's 64-bit version stays exact in units, filters and unit keys, and is text in an erratum", async () => {
  const version = 9007199254740993n;
  for (const id of ["big", "big-copy"]) await api.create(id);
  await upload(api, "big", "modulemd", {}, {}, MODULES_YAML);
  expect(await searchUnits("modulemd", { version, stream: "1.1" })).toMatchObject([{ version }]);
  expect(await searchUnits("modulemd", { version: version - 1n })).toEqual([]);
  const criteria = {
    type_ids: ["modulemd"],
    filters: { unit: { version: { $in: [version] }, stream: "1.1" } },
  };
  const copied = await api.act("big-copy", "associate", { source_repo_id: "big", criteria });
  expect(copied.units_successful).toMatchObject([{ unit_key: { version } }]);

  const [collection] = JSON.parse(advisory("", ["rocket"])).pkglist;
  const module = { name: "rocket", stream: "1.1", version, context: "00000000", arch: "x86_64" };
  await upload(api, "big", "erratum", { id: "BIG-1" }, { pkglist: [{ ...collection, module }] });
  const [erratum] = await searchUnits("erratum", { id: "BIG-1" });
  expect(erratum.pkglist[0].module.version).toBe("9007199254740993");
});

test("an empty answer is null, no content type is needed, and chunks and criteria may be large", async () => {
  await api.create("large", "iso");
  const id = await sendUpload(api);
  const chunk = Buffer.alloc(10 * 2 ** 20, "x");
  expect(await api.send("PUT", `content/uploads/${id}/0/`, chunk)).toMatchObject({ status: 200, body: null });
  const unit_key = { name: "large", checksum: sha256(chunk), size: chunk.length };
  const request = Buffer.from(JSON.stringify({ upload_id: id, unit_type_id: "iso", unit_key }));
  await api.act("large", "import_upload", request);
  expect(await api.send("DELETE", `content/uploads/${id}/`)).toMatchObject({ status: 200, body: null });

  const others = Array.from({ length: 9999 }, (_, index) => sha256(String(index)));
  const $or = [...others.slice(0, 999), unit_key.checksum].map((sum) => ({ checksum: { $eq: sum } }));
  const found = await searchUnits("iso", { $or });
  expect(found).toMatchObject([unit_key]);
  expect(await searchUnits("iso", { _id: { $in: [...others, found[0]._id] } })).toEqual(found);
});

test("a page is as long as was asked, pages follow in a stable order, and there is no default limit", async () => {
  await api.create("pages");
  const groups = Array.from({ length: 2100 }, (_, index) => `<group><id>g${index}</id></group>`);
  await upload(api, "pages", "package_group", {}, {}, `<comps>${groups.join("")}</comps>`);
  for (const page of [
    (criteria: object) => unitsIn("pages", { fields: { unit: ["id"] }, ...criteria }),
    (criteria: object) => searchUnits("package_group", { repo_id: "pages" }, { fields: ["id"], ...criteria }),
  ]) {
    const pages = [await page({ skip: 0, limit: 2000 }), await page({ skip: 2000, limit: 2000 })];
    expect(pages.map(({ length }) => length)).toEqual([2000, 100]);
    expect(pages.flat()).toEqual(await page({}));
  }
});

test("a task can be found as soon as it is reported, and its effect shows once it reads finished", async () => {
  await api.create("prompt");
  const request = { upload_id: null, unit_type_id: "package_group", unit_key: { id: "tools" } };
  const { spawned_tasks } = await api.ok("POST", "repositories/prompt/actions/import_upload/", request);
  const { task_id } = spawned_tasks[0];
  expect(await search("tasks", { filters: { task_id: { $in: [task_id] } } })).toMatchObject([{ task_id }]);
  expect((await api.ended(task_id)).state).toBe("finished");
  expect(await unitsIn("prompt")).toMatchObject([{ id: "tools" }]);
});

test("every operation may arrive twice, and a failed import keeps the bytes for its retry", async () => {
  const upload_id = await sendUpload(api, "twice");
  const request = {
    upload_id,
    unit_type_id: "iso",
    unit_key: { name: "t", checksum: sha256("twice"), size: 5 },
  };
  expect((await api.task("POST", "repositories/twice/actions/import_upload/", request)).state).toBe("error");
  for (const id of ["twice", "twice-copy"]) await api.create(id, "iso");
  for (const _ of [1, 2]) {
    await api.ok("PUT", `content/uploads/${upload_id}/0/`, Buffer.from("tw"));
    await api.act("twice", "import_upload", request);
    const { units_successful } = await api.act("twice-copy", "associate", {
      source_repo_id: "twice",
      criteria: {},
    });
    expect(units_successful).toHaveLength(1);
    await api.publish("twice-copy", "iso");
  }
  expect(await readFiles(api.url, "twice-copy")).toEqual({ t: "twice" });
  await expect(api.create("twice", "iso")).rejects.toThrow("409");
});

test("a 404 on DELETE says so in its body", async () => {
  await api.create("deleting");
  for (const path of ["repositories/absent/", "repositories/deleting/distributors/absent/"]) {
    const body = { http_status: 404, http_request_method: "DELETE" };
    expect(await api.send("DELETE", path)).toMatchObject({ status: 404, body });
  }
});

test("notes are stored verbatim, a null deletes one, and updates side by side all count", async () => {
  await api.create("notes");
  const notes = { text: "True", json: "null", flag: true, list: ["a", 1], number: 1.5 };
  await setNotes("notes", notes);
  const claims = Array.from({ length: 20 }, (_, index) => ({ [`pulplib-lock-claim-${index}`]: "{}" }));
  await Promise.all([...claims, { "_repo-type": null }].map((delta) => setNotes("notes", delta)));
  expect((await read("notes")).notes).toEqual(Object.assign({}, notes, ...claims));
});

test("null and absent differ in what is shown, while a null in $in matches both", async () => {
  await createAsPulplib("nulls", null);
  for (const { config } of (await read("nulls")).distributors)
    expect(config).not.toHaveProperty("relative_url");
  const plain = await api.ok("POST", "repositories/", {
    id: "plain",
    notes: { "_repo-type": null, arch: null },
  });
  expect(plain.notes).toEqual({ arch: null });
  await upload(
    api,
    "nulls",
    "modulemd",
    {},
    {},
    "document: modulemd-defaults\nversion: 1\ndata: {module: m}\n",
  );
  await uploadRpm(api, "nulls", { name: "unsigned" });
  const [defaults] = await unitsIn("nulls", { type_ids: ["modulemd_defaults"] });
  expect(defaults).toMatchObject({ name: "m" });
  expect(defaults).not.toHaveProperty("stream");
  expect(await searchUnits("rpm", { name: "unsigned", signing_key: { $in: [null] } })).toHaveLength(1);
  const filters = { id: "nulls", "notes.arch": { $eq: null }, "notes.absent": { $in: [null] } };
  expect(await search("repositories", { filters })).toHaveLength(1);
});

test("a yum distributor needs no http or https, and an rsync distributor no remote", async () => {
  await createAsPulplib("defaults");
  await uploadRpm(api, "defaults", { name: "anvil" });
  await api.publish("defaults");
  expect((await readYum(api.url, "defaults"))?.packages).toEqual([fileOf("anvil")]);
});

test("a new repository reads back as it was given", async () => {
  await createAsPulplib("given");
  const [found] = await search(
    "repositories",
    { filters: { id: { $eq: "given" } } },
    { distributors: true, importers: true },
  );
  expect(found.importers[0].config).toEqual({});
  expect(found.distributors).toMatchObject([
    { id: "yum_distributor", repo_id: "given", last_publish: null, config: { relative_url: "given" } },
    { id: "cdn_distributor", repo_id: "given", last_publish: null, config: { relative_url: "given" } },
  ]);
});

test("a projection keeps the type and both ids, and tolerates repository_memberships", async () => {
  await api.create("projected");
  await uploadErratum("projected", "PROJECTED-1", []);
  const fields = ["id", "repository_memberships"];
  const kept = { _id: expect.any(String), _content_type_id: "erratum", id: "PROJECTED-1" };
  const [found] = await searchUnits("erratum", { id: "PROJECTED-1" }, { fields });
  const [member] = await unitsIn("projected", { fields: { unit: fields } });
  expect([found, member]).toMatchObject([{ ...kept, repository_memberships: ["projected"] }, kept]);
  for (const unit of [found, member]) expect(unit).not.toHaveProperty("title");
});

test("the content decides an upload's type, and a comps key may come in the metadata", async () => {
  await api.create("types");
  await uploadRpm(api, "types", { name: "anvil", source: true });
  await upload(
    api,
    "types",
    "modulemd",
    {},
    {},
    "document: modulemd-defaults\nversion: 1\ndata: {module: m}\n",
  );
  await upload(
    api,
    "types",
    "package_group",
    {},
    { id: "g", repo_id: "types", _content_type_id: "package_group" },
  );
  expect(await unitsIn("types")).toMatchObject([
    { _content_type_id: "modulemd_defaults", name: "m", repo_id: "types" },
    { _content_type_id: "package_group", id: "g", repo_id: "types" },
    { _content_type_id: "srpm", name: "anvil" },
  ]);
});

test("type_ids of null or [] selects everything, and a copy of nothing succeeds", async () => {
  for (const id of ["all", "all-copy"]) await api.create(id);
  await uploadRpm(api, "all", { name: "anvil" });
  await uploadErratum("all", "ALL-1", []);
  for (const type_ids of [null, []]) {
    await api.act("all-copy", "associate", { source_repo_id: "all", criteria: { type_ids } });
    expect((await read("all-copy")).content_unit_counts).toEqual({ erratum: 1, rpm: 1 });
    await api.act("all-copy", "unassociate", { criteria: { type_ids } });
    expect((await read("all-copy")).content_unit_counts).toEqual({});
  }
  const criteria = { type_ids: ["rpm"], filters: { unit: { name: "absent" } } };
  expect(
    (await api.act("all-copy", "associate", { source_repo_id: "all", criteria })).units_successful,
  ).toEqual([]);
});

test("user metadata is replaced whole, and by a second upload only for a file", async () => {
  await api.create("meta");
  await api.create("meta-files", "iso");
  for (const metadata of [{ first: 1 }, { second: 2 }, undefined]) {
    await uploadFile(api, "meta-files", "meta.txt", "meta", metadata);
    await uploadRpm(api, "meta", { name: "meta" }, metadata);
    await uploadErratum("meta", "META-1", [], {
      version: String(metadata?.second ?? 1),
      pulp_user_metadata: metadata,
    });
  }
  const metadataIn = async (id: string) =>
    (await unitsIn(id)).map((unit: { pulp_user_metadata: object }) => unit.pulp_user_metadata);
  expect(await metadataIn("meta")).toEqual([{ first: 1 }, { first: 1 }]);
  expect(await metadataIn("meta-files")).toEqual([{ second: 2 }]);

  const [{ _id }] = await unitsIn("meta-files");
  await api.ok("PUT", `content/units/iso/${_id}/pulp_user_metadata/`, { third: null });
  expect(await metadataIn("meta-files")).toEqual([{ third: null }]);
});

test("an erratum is one unit everywhere: a stale upload is ignored, and its lists are joined to read and filtered to publish", async () => {
  for (const id of ["global-a", "global-b"]) await api.create(id);
  await uploadRpm(api, "global-a", { name: "anvil" });
  await uploadErratum("global-a", "GLOBAL-1", ["anvil"], { version: "2", title: "Current" });
  await uploadErratum("global-b", "GLOBAL-1", ["rocket"], { version: "1", title: "Stale" });
  expect(await searchUnits("erratum", { id: "GLOBAL-1" })).toMatchObject([
    {
      title: "Current",
      repository_memberships: ["global-a", "global-b"],
      pkglist: [{ name: "collection-0", short: "", packages: [{ name: "anvil" }, { name: "rocket" }] }],
    },
  ]);
  for (const id of ["global-a", "global-b"]) await api.publish(id);
  const { updateinfo = "" } = (await readYum(api.url, "global-a"))?.indexes ?? {};
  expect(updateinfo.match(/(?<=<filename>)[^<]+/g)).toEqual([fileOf("anvil")]);
  expect((await readYum(api.url, "global-b"))?.advisories).toEqual([]);
});

test("the maintenance report is served on the API's own scheme", async () => {
  const url = `${api.url}/pulp/isos/redhat-maintenance/repos.json`;
  await api.create("redhat-maintenance", "iso");
  expect((await fetch(url, { headers: api.headers })).status).toBe(404);
  await uploadFile(api, "redhat-maintenance", "repos.json", '{"repos": {}}');
  await api.publish("redhat-maintenance", "iso");
  expect(await (await fetch(url, { headers: api.headers })).json()).toEqual({ repos: {} });
});

test("cdn_distributor is an id, and its publish succeeds", async () => {
  await createAsPulplib("cdn");
  await api.publish("cdn");
  const override_config = {
    delete: true,
    content_units_only: false,
    rsync_extra_args: ["-z"],
    force_full: true,
  };
  expect(await api.act("cdn", "publish", { id: "cdn_distributor", override_config })).toMatchObject({
    result: "success",
    distributor_id: "cdn_distributor",
    distributor_type_id: "rpm_rsync_distributor",
  });
});

test("search is a literal segment, not an id", async () => {
  for (const path of ["repositories", "tasks", "users", "content/units/rpm"]) {
    expect(await search(path, { filters: { absent: 1 } })).toEqual([]);
    expect(await api.ok("GET", `${path}/search/?filters=${encodeURIComponent('{"absent":1}')}`)).toEqual([]);
  }
});

test("Pulp's own defects are not copied", async () => {
  for (const id of ["defects", "defects-mirror"]) await api.create(id, "iso");
  expect((await setNotes("defects", { absent: null })).result.id).toBe("defects");
  await expect(api.create("climber", "yum", {}, { relative_url: "a/../../b" })).rejects.toThrow("400");

  // Known bytes under a new name are published too.
  for (const name of ["a", "b", "c"]) {
    await uploadFile(api, "defects", name, "same");
    await api.publish("defects", "iso");
  }
  expect(await readFiles(api.url, "defects")).toEqual({ a: "same", b: "same", c: "same" });

  const sync = { override_config: { feed: `${api.url}/pulp/isos/defects/`, remove_missing: true } };
  expect(await api.act("defects-mirror", "sync", sync)).toMatchObject({ added_count: 3, removed_count: 0 });
  const removed = await api.act("defects", "unassociate", { criteria: { type_ids: ["iso"], limit: 2 } });
  expect(removed.units_successful).toHaveLength(2);
  await api.publish("defects", "iso");
  expect(await api.act("defects-mirror", "sync", sync)).toMatchObject({ added_count: 0, removed_count: 2 });
});
