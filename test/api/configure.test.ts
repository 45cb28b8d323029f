import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import * as openpgp from "openpgp";
import { expect, test } from "vitest";
import { requireImporter } from "../../src/depot/importers.js";
import { MAX_BODY_BYTES } from "../../src/server/pulp/read-body.js";
import { type Api, startApi } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { openQueue } from "../support/queue.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const refusal = (status: number, code: string, words = "") => ({
  status,
  body: { error: { code, description: expect.stringContaining(words) } },
});

test("notes are stored as given, merged key by key, and lose nothing to updates at the same moment", async () => {
  const api = await startApi();
  const notes = { a: "True", b: "null", c: false, d: ["x"], e: null, "f.g": { $h: 1 }, big: 2n ** 63n - 1n };
  await api.ok("POST", "repositories/", { id: "zoo", notes });
  const put = (delta: object) => api.ok("PUT", "repositories/zoo/", { delta });
  const stored = async () => (await api.ok("GET", "repositories/zoo/")).notes;
  expect(await stored()).toEqual(notes);

  const claims = Array.from({ length: 20 }, (_, index) => ({ [`claim-${index}`]: String(index) }));
  await Promise.all([...claims, { a: null, absent: null }].map((one) => put({ notes: one })));
  const { a: _, ...kept } = notes;
  expect(await stored()).toEqual(Object.assign(kept, ...claims));

  await put({ notes: JSON.parse('{"__proto__": {"polluted": true}, "constructor": null}') });
  expect(Object.keys(await stored())).toContain("__proto__");
  const named = { display_name: "'; drop table repositories; -- 🦒", description: "two\nlines" };
  expect((await put(named)).result).toMatchObject(named);
  for (const odd of ["a\0b", "a\ud800b"])
    expect(await api.send("PUT", "repositories/zoo/", { delta: { description: odd } })).toMatchObject(
      refusal(400, "PLP0015", "description"),
    );
  expect((await put({ display_name: null })).result).toMatchObject({ ...named, display_name: "zoo" });
});

test("a repository reads back as pubtools-pulplib creates it, and is made whole or not at all", async () => {
  const api = await startApi();
  const given = [
    ["yum_distributor", "yum_distributor", null],
    ["cdn_distributor", "rpm_rsync_distributor", "content/zoo"],
    ["another", "iso_distributor", "content/zoo"],
  ].map(([distributor_id, distributor_type_id, relative_url]) => ({
    distributor_id,
    distributor_type_id,
    distributor_config: { relative_url },
    repo_id: null,
    last_publish: null,
  }));
  const spec = { id: "zoo", importer_type_id: "yum_importer", importer_config: {}, distributors: given };
  const spoilt = { ...spec, distributors: [...given, { distributor_type_id: "docker_distributor_web" }] };
  expect(await api.send("POST", "repositories/", spoilt)).toMatchObject(
    refusal(400, "PLP0015", "yum_distributor"),
  );
  expect(await api.ok("GET", "repositories/")).toEqual([]);

  await api.ok("POST", "repositories/", spec);
  const { importers, distributors } = await api.ok("GET", "repositories/zoo/?details=true");
  expect(importers[0].config).toEqual({});
  expect(
    distributors.map(({ id, config, last_publish }: Record<string, unknown>) => [id, config, last_publish]),
  ).toEqual([
    ["yum_distributor", {}, null],
    ["cdn_distributor", { relative_url: "content/zoo" }, null],
    ["another", { relative_url: "content/zoo" }, null],
  ]);
  await api.publish("zoo");
  expect((await readYum(api.url, "zoo"))?.packages).toEqual([]);

  const update = {
    delta: { description: "new" },
    distributor_configs: { yum_distributor: { colour: "red" } },
  };
  expect(await api.send("PUT", "repositories/zoo/", update)).toMatchObject(refusal(400, "PLP0000", "colour"));
  expect(await api.send("PUT", "repositories/zoo/?group_id=a+b", { delta: update.delta })).toMatchObject(
    refusal(400, "PLP0015"),
  );
  expect((await api.ok("GET", "repositories/zoo/")).description).toBeNull();
});

test("relative URLs conflict by whole segments, among distributors of one type in different repositories", async () => {
  const api = await startApi();
  await api.create("first", "yum", {}, { relative_url: "a/b" });
  await api.create("bare", "yum", {}, { relative_url: null });
  await api.ok("POST", "repositories/", { id: "other" });
  const add = (repository: string, relative_url: string, type = "yum_distributor") =>
    api.send("POST", `repositories/${repository}/distributors/`, {
      distributor_id: "added",
      distributor_type_id: type,
      distributor_config: { relative_url },
    });
  for (const url of ["a", "a/b", "a//b/", "a/b/c", "bare/below"])
    expect(await add("other", url), url).toMatchObject(refusal(400, "PLP0000", "conflicts"));
  for (const url of ["/c", "c/../a/b", "c\\d"])
    expect(await add("other", url), url).toMatchObject(refusal(400, "PLP0000", "relative_url"));
  expect((await add("other", "a/b", "iso_distributor")).status).toBe(201);
  expect((await add("other", "a/bc")).status).toBe(201);
  expect(await api.ok("GET", "repositories/other/distributors/")).toHaveLength(1);

  const move = () =>
    api.task("PUT", "repositories/other/distributors/added/", { distributor_config: { relative_url: "a" } });
  expect(await move()).toMatchObject({
    state: "error",
    error: { description: expect.stringContaining("[first]") },
  });
  await api.task("DELETE", "repositories/first/");
  expect((await move()).state).toBe("finished");
});

test("a publish is skipped unless it is forced, or content or configuration has changed, however recently", async () => {
  const api = await startApi();
  await api.create("os");
  await api.pubhouse.push(
    writeTree({ ...packages("from", "anvil"), "from/ERRATA/fix.json": advisory("ACME-1", ["anvil"]) }),
  );
  const publish = async (override = {}) => (await api.publish("os", "yum", override)).result;
  expect([await publish(), await publish(), await publish({ force_full: true })]).toEqual([
    "success",
    "skipped",
    "success",
  ]);
  await api.ok("PUT", "repositories/os/", { delta: { notes: { a: "b" } } });
  const skipped = await api.publish("os");
  expect(skipped.result).toBe("skipped");
  expect((await api.ok("GET", "repositories/os/distributors/"))[0].last_publish).toBe(skipped.started);

  await api.act("os", "associate", { source_repo_id: "from" });
  expect(await publish()).toBe("success");
  expect(await readYum(api.url, "os")).toMatchObject({ packages: [fileOf("anvil")], advisories: ["ACME-1"] });

  const override = { skip: ["erratum"] };
  expect([await publish(override), await publish(override)]).toEqual(["success", "skipped"]);
  expect(await readYum(api.url, "os")).toMatchObject({ packages: [fileOf("anvil")], advisories: [] });
  expect(await publish()).toBe("success");
  expect((await readYum(api.url, "os"))?.advisories).toEqual(["ACME-1"]);

  await api.task("PUT", "repositories/os/distributors/yum_distributor/", {
    distributor_config: { skip: { rpm: true } },
  });
  expect(await publish()).toBe("success");
  expect((await readYum(api.url, "os"))?.packages).toEqual([]);
  expect(await api.task("POST", "repositories/os/actions/publish/", { id: "absent" })).toMatchObject({
    error: { code: "PLP0009" },
  });
});

test("gpg_sign_metadata signs with the server's key, and fails the publish where there is none", async () => {
  const { privateKey, publicKey } = await generateKey();
  const pubhouse = new Pubhouse();
  writeTree({ "pubhouse.yaml": "signKey: secret.asc", "secret.asc": privateKey }, pubhouse.cwd);
  const [signing, keyless] = await Promise.all([startApi(pubhouse), startApi()]);
  for (const api of [signing, keyless]) await api.create("os", "yum", {}, { gpg_sign_metadata: true });

  await signing.publish("os");
  const read = async (name: string) => (await fetch(`${signing.url}/pulp/repos/os/repodata/${name}`)).text();
  const { signatures } = await openpgp.verify({
    message: await openpgp.createMessage({ binary: Buffer.from(await read("repomd.xml")) }),
    signature: await openpgp.readSignature({ armoredSignature: await read("repomd.xml.asc") }),
    verificationKeys: await openpgp.readKey({ armoredKey: publicKey }),
  });
  expect(await signatures[0]?.verified).toBe(true);
  expect((await signing.publish("os")).result).toBe("skipped");

  await expect(keyless.publish("os")).rejects.toThrow(/PLP0034.*signKey/);
  expect(await readYum(keyless.url, "os")).toBeUndefined();
  expect(await keyless.ok("GET", "repositories/os/history/publish/yum_distributor/")).toMatchObject([
    { result: "failed" },
  ]);
});

test("an importer's secrets are masked in every reply, and outlast a client that sends the masks back", async () => {
  const api = await startApi();
  const { db } = (await openQueue(api.pubhouse)).home;
  const config = {
    feed: "https://me:hunter2@feed.invalid/os/",
    basic_auth_username: "me",
    basic_auth_password: "hunter2",
    proxy_password: "hunter2",
    query_auth_token: "hunter2",
  };
  await api.create("os", "yum", config);
  const path = "repositories/os/importers/yum_importer/";
  const shown = (await api.ok("GET", path)).config;
  expect(shown).toMatchObject({ basic_auth_username: "me", basic_auth_password: "*****" });

  await api.task("PUT", path, { importer_config: shown });
  await api.ok("PUT", "repositories/os/", { importer_config: shown });
  await api.task("POST", "repositories/os/importers/", {
    importer_type_id: "yum_importer",
    importer_config: shown,
  });
  expect((await requireImporter(db, "os")).config).toEqual(config);
  await api.task("PUT", path, { importer_config: { proxy_password: "hunter3", query_auth_token: null } });
  expect((await requireImporter(db, "os")).config).toEqual({
    ...config,
    proxy_password: "hunter3",
    query_auth_token: undefined,
  });
  for (const listing of ["repositories/?details=true", "repositories/os/importers/", "tasks/"])
    expect(JSON.stringify(await api.ok("GET", listing))).not.toContain("hunter");
});

/** Sends the start of a body, and gives the reply that comes without the rest. */
async function unfinished(api: Api, headers: Record<string, string>, start: Buffer) {
  const sent = request(`${api.url}/pulp/api/v2/repositories/`, {
    method: "POST",
    headers: { ...api.headers, ...headers },
  });
  sent.write(start);
  const [response] = await once(sent, "response");
  const reply = { status: response.statusCode, body: JSON.parse(await text(response)) };
  sent.destroy();
  return reply;
}

test("a body is read as JSON whatever its type, and refused clearly if it is none, or past a limit", async () => {
  const api = await startApi();
  const post = (body: string | Buffer) => api.send("POST", "repositories/", Buffer.from(body));
  for (const [index, type] of [
    "",
    "text/plain",
    "application/x-www-form-urlencoded",
    "json",
    "a/b; c",
  ].entries()) {
    const typed = api.as({ ...api.headers, "content-type": type });
    expect((await typed.send("POST", "repositories/", Buffer.from(`{"id": "r${index}"}`))).status, type).toBe(
      201,
    );
    expect((await typed.send("DELETE", `repositories/r${index}/`)).status, type).toBe(202);
  }
  expect((await post('\ufeff{"id": "marked"}')).status).toBe(201);

  const cut = await post('{"importer_config": {"proxy_password": hunter2}}');
  expect(cut).toMatchObject(refusal(400, "PLP1009"));
  expect(JSON.stringify(cut.body)).not.toContain("hunter2");
  expect(await post(Buffer.from([0x22, 0xff, 0x22]))).toMatchObject(refusal(400, "PLP1009"));
  expect(await post("[]")).toMatchObject(refusal(400, "PLP1015"));
  expect(await post("")).toMatchObject(refusal(400, "PLP0016", "id"));
  expect(await post('{"id": 5}')).toMatchObject(refusal(400, "PLP0015", "id"));

  const nested = (depth: number) =>
    `{"id": "deep", "notes": {"a": ${"[".repeat(depth - 2)}${"]".repeat(depth - 2)}}}`;
  for (const depth of [101, 1_000_000])
    expect(await post(nested(depth))).toMatchObject(refusal(400, "PLP1009", "100 deep"));
  // Notes that only just fitted into the request would make every list of repositories unreadable.
  expect(await post(nested(82))).toMatchObject(refusal(400, "PLP0015", "notes: nested more than 80 deep"));
  expect((await post(nested(81))).status).toBe(201);

  const tooLarge = refusal(413, "PLP0000", "32 MiB");
  expect(
    await unfinished(api, { "content-length": String(MAX_BODY_BYTES + 1) }, Buffer.from("{")),
  ).toMatchObject(tooLarge);
  expect(await unfinished(api, {}, Buffer.alloc(MAX_BODY_BYTES + 1, " "))).toMatchObject(tooLarge);
  expect(await api.ok("GET", "repositories/")).toMatchObject([{ id: "deep" }, { id: "marked" }]);
});

test("what is out of scope says so, an unknown URL is null, and a wrong method names the right ones", async () => {
  const api = await startApi();
  for (const [method, path, feature] of [
    ["GET", "consumers/", "Consumers"],
    ["POST", "consumers/me/bindings/", "Consumers"],
    ["GET", "consumer_groups", "Consumer groups"],
    ["DELETE", "repo_groups/all/", "Repository groups"],
    ["POST", "events/", "Event listeners"],
  ] as const) {
    expect(await api.send(method, path)).toMatchObject(refusal(404, "PLP0000", `${feature} are out of`));
  }
  expect(await api.send("GET", "nothing/here/")).toMatchObject({ status: 404, body: null });
  for (const method of ["PATCH", "PUT", "OPTIONS"]) {
    const { status, headers } = await api.send(method, "repositories/");
    expect([status, headers.get("allow")], method).toEqual([405, "GET, POST"]);
  }
  expect(await api.ok("GET", "repositories")).toEqual([]);

  expect(await api.ok("GET", "plugins/types/iso/")).toMatchObject({ unit_key: ["name", "checksum", "size"] });
  expect(await api.ok("GET", "plugins/importers/")).toMatchObject([
    { id: "iso_importer" },
    { id: "yum_importer" },
  ]);
  expect(await api.send("GET", "plugins/distributors/constructor/")).toMatchObject(refusal(404, "PLP0009"));
});

test("a repository can be made as pulp-admin makes it, with an export distributor that exports nothing", async () => {
  const api = await startApi();
  const config = { http: false, https: true, relative_url: "zoo" };
  const distributors = ["yum_distributor", "export_distributor"].map((type) => ({
    distributor_id: type,
    distributor_type_id: type,
    distributor_config: config,
  }));
  await api.ok("POST", "repositories/", { id: "zoo", importer_type_id: "yum_importer", distributors });
  expect((await api.ok("GET", "repositories/zoo/distributors/export_distributor/")).config).toEqual(config);
  expect((await api.publish("zoo")).result).toBe("success");

  const id = "export_distributor";
  expect(await api.act("zoo", "publish", { id })).toMatchObject({
    result: "skipped",
    summary: expect.stringContaining("exports nothing"),
  });
  const toDisk = { id, override_config: { export_dir: "/srv/backup" } };
  expect((await api.task("POST", "repositories/zoo/actions/publish/", toDisk)).error).toMatchObject({
    code: "PLP0034",
    description: expect.stringContaining("pubhouse export"),
  });
});

test("an override cannot take the URL of a repository that has not published yet", async () => {
  const api = await startApi();
  await api.create("zoo");
  await api.create("farm");
  const body = { id: "yum_distributor", override_config: { relative_url: "farm" } };
  const { error } = await api.task("POST", "repositories/zoo/actions/publish/", body);
  expect(error?.description).toContain("conflicts with existing relative URL [farm]");
  expect((await api.publish("farm")).result).toBe("success");
});

test("status answers a health check's HEAD", async () => {
  const api = await startApi();
  expect((await api.as({}).send("HEAD", "status/")).status).toBe(200);
});
