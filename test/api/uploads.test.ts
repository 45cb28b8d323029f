import { createHash } from "node:crypto";
import { request } from "node:http";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { UploadStore } from "../../src/depot/uploads/upload-store.js";
import { type Api, startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { tempDir } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { COMPS_XML, MODULES_YAML, modulemd } from "../support/metadata.js";
import { buildRpm, signRpm } from "../support/rpm.js";
import { sendUpload, tryUpload, upload, uploadFile, uploadRpm } from "../support/upload.js";

function importFile(api: Api, upload_id: string, name: string, content: string) {
  const unit_key = { name, checksum: sha256(content), size: content.length };
  return api.task("POST", "repositories/docs/actions/import_upload/", {
    upload_id,
    unit_type_id: "iso",
    unit_key,
  });
}

async function countsOf(api: Api, id: string) {
  return (await api.ok("GET", `repositories/${id}/`)).content_unit_counts;
}

function failure(code: string, text = "") {
  return { state: "error", error: { code, description: expect.stringContaining(text) } };
}

test("an upload takes chunks in any order, and outlives a failed import and its server", async () => {
  const api = await startApi();
  await api.create("docs", "iso");
  expect(await api.ok("GET", "content/uploads/")).toEqual({ upload_ids: [] });
  const { status, headers, body } = await api.send("POST", "content/uploads/");
  const path = `content/uploads/${body.upload_id}/`;
  expect([status, headers.get("location"), body._href]).toEqual([201, `/pulp/api/v2/${path}`, body._href]);

  for (const offset of [8, 0, 8])
    expect(
      await api.ok("PUT", `${path}${offset}/`, Buffer.from("abcdefghij".slice(offset, offset + 4))),
    ).toBeNull();
  expect(await importFile(api, body.upload_id, "a", "abcdefghij")).toMatchObject(
    failure("PLP0047", "Bytes 4 to 7"),
  );

  const other = await startApi(api.pubhouse);
  expect(await other.ok("GET", "content/uploads/")).toEqual({ upload_ids: [body.upload_id] });
  await other.ok("PUT", `${path}4/`, Buffer.from("efgh"));
  for (const name of ["a", "dir/b"])
    expect((await importFile(other, body.upload_id, name, "abcdefghij")).result).toEqual({
      success_flag: true,
      summary: null,
      details: null,
    });
  // The stored file is a copy, which a late chunk cannot change.
  await api.ok("PUT", `${path}0/`, Buffer.from("late"));
  await uploadFile(api, "docs", "empty", "");
  await api.publish("docs", "iso");
  expect(await readFiles(api.url, "docs")).toEqual({ a: "abcdefghij", "dir/b": "abcdefghij", empty: "" });

  for (const [offset, expected] of [
    ["x", 400],
    ["-1", 400],
    ["1.5", 400],
    [2 ** 40 + 1, 400],
    [2 ** 40, 413],
  ])
    expect((await api.send("PUT", `${path}${offset}/`, Buffer.from("x"))).status).toBe(expected);
  for (const id of [body.upload_id, body.upload_id, "..%2Fblobs"])
    expect(await api.ok("DELETE", `content/uploads/${id}/`)).toBeNull();
  for (const id of [body.upload_id, "..%2Fblobs"])
    expect((await api.send("PUT", `content/uploads/${id}/0/`, Buffer.alloc(300_000))).status).toBe(404);
  expect(await importFile(api, body.upload_id, "a", "")).toMatchObject(failure("PLP0009"));
  expect(await readFiles(api.url, "docs")).toHaveProperty("a");
});

test("a chunk that was cut short does not count as sent", async () => {
  const api = await startApi();
  const id = await sendUpload(api);
  const headers = { ...api.headers, "content-length": 4 * 2 ** 20 };
  const put = request(`${api.url}/pulp/api/v2/content/uploads/${id}/0/`, { method: "PUT", headers });
  put.on("error", () => {}).write(Buffer.alloc(2 * 2 ** 20));
  const store = new UploadStore(api.pubhouse.home);
  await vi.waitFor(() => expect(store.complete(id)).rejects.toThrow("have not arrived"), 10_000);
  put.destroy();
  await api.create("docs", "iso");
  expect(await importFile(api, id, "a", "")).toMatchObject(failure("PLP0047", "Bytes 0 to"));
});

test("an upload is complete exactly when its chunks leave no gap", async () => {
  const store = new UploadStore(tempDir());
  const chunk = fc.record({ offset: fc.nat(8), length: fc.nat(8) });
  await fc.assert(
    fc.asyncProperty(fc.array(chunk, { maxLength: 4 }), async (chunks) => {
      const id = await store.start();
      const sent: boolean[] = [];
      await Promise.all(
        chunks.map(({ offset, length }) => {
          for (let at = offset; at < offset + length; at++) sent[at] = true;
          return store.write(
            id,
            offset,
            (async function* () {
              yield Buffer.alloc(length, 1);
            })(),
          );
        }),
      );
      const size = await store.complete(id).then(
        (file) => file.size,
        () => "gap",
      );
      expect(size).toBe([...sent].every(Boolean) ? sent.length : "gap");
    }),
    { numRuns: 25 },
  );
});

test("gc removes abandoned uploads, and leaves fresh ones", async () => {
  const api = await startApi();
  const id = await sendUpload(api, "half a file");
  expect(await api.pubhouse.json("gc", "--grace-period", "0", "--retention", "0")).toMatchObject({
    uploads: 0,
  });
  expect(await api.ok("GET", "content/uploads/")).toEqual({ upload_ids: [id] });
  expect((await api.pubhouse.run("gc", "--upload-expiry", "0")).stdout).toContain("1 abandoned upload");
  expect(await api.ok("GET", "content/uploads/")).toEqual({ upload_ids: [] });
});

test("a file is checked against its key, and needs a name that can be published", async () => {
  const api = await startApi();
  await api.create("docs", "iso");
  await uploadFile(api, "docs", "dir/a", "first");
  const key = { name: "b", checksum: sha256("x"), size: 1 };
  for (const [change, text] of [
    [{ size: 2 }, "Has the size 1, not the stated 2"],
    [{ checksum: sha256("y") }, `not the stated ${sha256("y")}`],
    [{ name: "PULP_MANIFEST" }, "index has that name"],
    [{ name: "../b" }, "could lead out"],
    [{ name: "/b" }, "absolute"],
    [{ name: "dir" }, "is a directory there"],
    [{ name: "dir/a/b" }, '"dir/a" is a file there'],
    [{ name: null }, "name"],
  ] as const) {
    const report = await tryUpload(api, "docs", "iso", { ...key, ...change }, {}, "x");
    expect(report).toMatchObject(failure("PLP0047", text));
    expect(report.error.data).toMatchObject({
      repo_id: "docs",
      importer_id: "iso_importer",
      unit_type: "iso",
      details: { errors: [expect.stringContaining(text)] },
    });
  }
  await upload(api, "docs", "iso", { ...key, size: 9 }, {}, "unchecked", { validate: false });
  await uploadFile(api, "docs", "dir/a", "second");
  await api.publish("docs", "iso");
  expect(await readFiles(api.url, "docs")).toEqual({ b: "unchecked", "dir/a": "second" });

  expect(await tryUpload(api, "docs", "rpm", {}, {}, "x")).toMatchObject(failure("PLP0000", "takes no rpm"));
  expect(await tryUpload(api, "nowhere", "iso", key, {}, "x")).toMatchObject(failure("PLP0009"));
  const { status, body } = await api.send("POST", "repositories/docs/actions/import_upload/", {});
  expect([status, body.missing_property_names]).toEqual([400, ["unit_type_id"]]);
});

test("a package is read from its header, checked, filtered by signature, and replaces its namesake", async () => {
  const api = await startApi();
  const { privateKey, fingerprint } = await generateKey();
  await api.create("zoo", "yum", { require_signature: true, allowed_keys: [fingerprint.slice(-8)] });
  const plain = buildRpm({ name: "anvil" });
  const signed = await signRpm(plain, privateKey);
  const send = (bytes: Buffer | string, metadata = {}, override = {}) =>
    tryUpload(api, "zoo", "rpm", {}, metadata, bytes, override);

  expect(await send(plain)).toMatchObject(failure("RPM1013"));
  expect(await send(signed, {}, { allowed_keys: ["deadbeef"] })).toMatchObject(failure("RPM1014"));
  expect(await send(signed, { checksum: sha256(plain) })).toMatchObject(failure("PLP1013"));
  for (const bytes of ["", "no package", signed.subarray(0, -5)]) {
    const report = await send(bytes);
    expect(report).toMatchObject(failure("RPM1016"));
    expect(JSON.stringify(report)).not.toContain(api.pubhouse.home);
  }
  expect(await countsOf(api, "zoo")).toEqual({});

  const unsigned = { require_signature: false };
  expect((await send(plain, {}, unsigned)).result).toEqual({ success_flag: true, summary: "", details: {} });
  const md5 = createHash("md5").update(signed).digest("hex");
  expect((await send(signed, { checksum: md5, checksum_type: "md5" })).state).toBe("finished");
  await send(buildRpm({ name: "anvil", source: true }), {}, unsigned);
  expect(await countsOf(api, "zoo")).toEqual({ rpm: 1, srpm: 1 });
  const other = buildRpm({ name: "rocket" });
  for (const vendor of ["Acme", "Too late"])
    await send(other, { vendor, name: "renamed", url: null }, unsigned);
  const criteria = { filters: { vendor: "Acme" } };
  expect(await api.ok("POST", "content/units/rpm/search/", { criteria })).toMatchObject([{ name: "rocket" }]);
  await api.publish("zoo");
  const yum = await readYum(api.url, "zoo");
  expect(yum?.packages).toEqual(["anvil-1.0-1.noarch.rpm", "anvil-1.0-1.src.rpm", "rocket-1.0-1.noarch.rpm"]);
  expect(yum?.indexes.primary).toContain(sha256(signed));
  expect(await tryUpload(api, "zoo", "distribution", {}, {})).toMatchObject(
    failure("PLP0047", "cannot be uploaded"),
  );
});

test("modules, groups and metadata files are published as they were uploaded", async () => {
  const api = await startApi();
  await api.create("zoo");
  await uploadRpm(api, "zoo", { name: "anvil" });
  await upload(api, "zoo", "modulemd", {}, {}, `${MODULES_YAML}---\ndocument: other\n`);
  const changed = await tryUpload(
    api,
    "zoo",
    "modulemd",
    {},
    {},
    MODULES_YAML.replace("für alle", "revised").replace("1.10, profiles", "1.1, profiles"),
  );
  expect(changed.progress_report.warnings).toEqual([expect.stringContaining("keeps its content")]);
  await upload(api, "zoo", "package_category", {}, {}, COMPS_XML);
  const group = {
    id: "empty",
    name: null,
    translated_name: "",
    default_package_names: ["a<b"],
    options: null,
  };
  await upload(
    api,
    "zoo",
    "package_group",
    {},
    { ...group, conditional_package_names: [["fuse", "rocket"]] },
  );
  const binary = Buffer.from([0, 255, 13, 10]);
  for (const bytes of ["old", binary])
    await upload(
      api,
      "zoo",
      "yum_repo_metadata_file",
      { data_type: "productid" },
      { checksum: sha256(bytes) },
      bytes,
    );

  for (const [type, key, bytes, text] of [
    ["modulemd", {}, modulemd().replace("  name: rocket\n", ""), "upload:"],
    ["package_group", {}, "<comps><group>", "upload:"],
    ["package_group", { name: "No id" }, "", "id"],
    ["package_group", { id: "two\nlines" }, "", "control character"],
    ["package_environment", { id: "e", options: ["g"] }, "", "options"],
    ...["primary", "Primary_zck", "group_gz", "modules"].map(
      (data_type) => ["yum_repo_metadata_file", { data_type }, "x", "publishing writes"] as const,
    ),
    ...["../x", 'a"b', "", "a b"].map(
      (data_type) => ["yum_repo_metadata_file", { data_type }, "x", "data_type"] as const,
    ),
  ] as const)
    expect(await tryUpload(api, "zoo", type, key, {}, bytes)).toMatchObject(failure("PLP0047", text));

  expect(await countsOf(api, "zoo")).toMatchObject({
    modulemd: 2,
    modulemd_defaults: 1,
    package_group: 2,
    package_environment: 1,
    package_langpacks: 1,
    yum_repo_metadata_file: 1,
  });
  await api.publish("zoo");
  const { modules, group: comps, productid } = (await readYum(api.url, "zoo"))?.indexes ?? {};
  expect(modules).not.toContain("revised");
  expect(modules).toContain("stream: 1.1, profiles");
  expect(comps).toContain('<packagereq type="default">a&lt;b</packagereq>');
  expect(comps).toContain("<name>empty</name>");
  expect(productid).toBe(binary.toString());
});

test("an upload supplies the file of a package that was synced on demand", async () => {
  const [origin, api] = [await startApi(), await startApi()];
  await origin.create("zoo");
  await uploadRpm(origin, "zoo", { name: "anvil" });
  await origin.publish("zoo");
  await api.create("zoo", "yum", { feed: `${origin.url}/pulp/repos/zoo/`, download_policy: "on_demand" });
  await api.act("zoo", "sync");
  expect(await api.ok("GET", "content/units/rpm/")).toMatchObject([{ downloaded: false }]);
  await uploadRpm(api, "zoo", { name: "anvil" });
  expect(await api.ok("GET", "content/units/rpm/")).toMatchObject([{ downloaded: true }]);
});
