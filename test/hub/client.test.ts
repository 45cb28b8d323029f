import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { pushMetadata } from "../../src/cli/compat/gateway/push-metadata.js";
import { pushStaged } from "../../src/cli/compat/gateway/push-staged.js";
import { clearRepo } from "../../src/cli/compat/pulp/clear-repo.js";
import { publish } from "../../src/cli/compat/pulp/publish.js";
import { push } from "../../src/cli/compat/pulp/push.js";
import { tagImage } from "../../src/cli/compat/quay/tag-image.js";
import { commitTimeOf } from "../../src/cli/remote/session.js";
import { ADMIN_PASSWORD, basic, startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { pages, product, recordsOf } from "../support/gateway.js";
import { startHub } from "../support/hub.js";
import { buildImage, seed } from "../support/images.js";
import { listen } from "../support/loopback.js";
import { Pubhouse } from "../support/pubhouse.js";
import { runDropIn } from "../support/pubtools.js";
import { startRegistry } from "../support/registry.js";
import { fileOf, packages } from "../support/staging.js";

test("the commands work through a hub as they do at home, and upload only what it lacks", async () => {
  const { api, caller } = await startHub();
  const desk = await caller();
  const source = writeTree({ ...packages("os", "anvil"), "docs/FILES/a b.txt": "a", "docs/FILES/empty": "" });
  const home = await new Pubhouse().json("plan", source, "--allow-unsigned");
  const planned = await desk.run("plan", source, "--allow-unsigned", "--json");
  expect(JSON.parse(planned.stdout).changes).toEqual(home.changes);
  expect(planned.stderr).toContain("Uploading 3 of 3 files");

  writeTree(packages("os", "rope"), source);
  const pushed = await desk.run("push", source, "--allow-unsigned");
  expect(pushed.stderr).toMatch(/Uploading 1 of 4 files.*Commit: finished/s);
  expect(pushed.stdout).toContain(`${api.url}/pulp/repos/os/`);
  expect((await readYum(api.url, "os"))?.packages).toEqual([fileOf("anvil"), fileOf("rope")]);
  expect(await desk.json("releases")).toMatchObject([
    { state: "published", sources: [`${source} (uploaded)`] },
  ]);
  expect((await desk.run("show", "--file", "pushitems.jsonl")).stdout).toContain(`${source}/os/RPMS/`);
  expect((await desk.json("verify")).differences).toEqual([]);
  expect((await desk.json("rollback")).state).toBe("rolled-back");

  await desk.push(source, "--skip", "commit");
  expect(await readFiles(api.url, "docs")).toBeUndefined();
  expect((await desk.json("resume")).state).toBe("published");
  expect(await readFiles(api.url, "docs")).toEqual({ "a b.txt": "a", empty: "" });
  expect(existsSync(desk.home)).toBe(false);
});

test("a failure has the exit code and the file names that it has at home", async () => {
  const { api, caller } = await startHub({ a: {}, b: {} });
  const desk = await caller("admin", "--target", "a");
  const source = writeTree({ "os/RPMS/bad.rpm": "no package" });
  const looped = writeTree({ "docs/FILES/a": "a" });
  symlinkSync(looped, join(looped, "docs/up"));
  for (const [argv, code, message] of [
    [["push", source], 3, `${source}/os/RPMS/bad.rpm`],
    [["push", "absent"], 3, "Does not exist"],
    [["push", looped], 3, "link to a directory above it"],
    [["push", source, "--target", "b"], 2, "no target b for you"],
    [["push", source, "--pulp-url", api.url], 2, "--pulp-url is for its operator"],
    [["push", source, "--no-hub", "--at", "2100-01-01T00:00Z"], 2, "--at needs a hub"],
    [["push", source, "--at", "2020-01-01T00:00Z"], 2, "has passed"],
    [["rollback"], 1, "no release to rollback"],
    [
      ["releases", "--hub", await listen((_request, response) => response.end("<html>"))],
      1,
      "does not answer as a pubhouse hub",
    ],
  ] as const)
    expect(await desk.run(...argv)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  desk.env.PUBHOUSE_TOKEN += "x";
  expect(await desk.run("releases")).toMatchObject({ code: 1, stderr: expect.stringContaining("token") });
});

test("an embargo's time needs a zone and a real day", () => {
  for (const text of [
    "2027-01-12T14:00Z",
    "2027-01-12 9:00 -05:00",
    "2027-01-12t15:00:00+0100",
    "2027-01-12 14:00 utc",
  ])
    expect(commitTimeOf(text)).toBe("2027-01-12T14:00:00.000Z");
  for (const text of [
    "2027-01-12T14:00",
    "2027-01-12",
    "01/12/2027 14:00Z",
    "2027-02-30T14:00Z",
    "2027-13-01T14:00Z",
  ])
    expect(() => commitTimeOf(text)).toThrow("a zone");
});

test("a detached job is read, approved and followed from the command line, and Ctrl-C cancels a waiting push", async () => {
  const { api, caller, account, hub, reach } = await startHub({ prod: { approval: true } });
  await account("ci", "prod", "release");
  const [ci, reviewer] = [await caller("ci"), new Pubhouse()];
  Object.assign(reviewer.env, {
    PUBHOUSE_HUB: api.url,
    PUBHOUSE_USER: "admin",
    PUBHOUSE_PASSWORD: ADMIN_PASSWORD,
  });
  const job = await ci.push(writeTree({ "docs/FILES/a": "a" }), "--detach");
  await reach(job, "awaiting-approval");
  const [, digest] =
    /\+ file +a\n.*--plan (\w+)/s.exec((await reviewer.run("job", "show", job.id)).stdout) ?? [];
  await reviewer.json("job", "approve", job.id, "--plan", digest);
  expect((await ci.json("job", "follow", job.id)).state).toBe("published");

  const { child, ended } = ci.spawn("push", writeTree({ "docs/FILES/b": "b" }));
  child.stdout.on("data", (text) => String(text).includes("Ctrl-C cancels") && child.kill("SIGINT"));
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining("was rolled back") });
  expect(await hub.jobs({ login: "admin" }, { isOpen: true })).toEqual([]);
  expect(await readFiles(api.url, "docs")).toEqual({ a: "a" });
});

test("a log is followed through broken connections, with no line lost or repeated", async () => {
  const { api, caller, hub } = await startHub();
  const desk = await caller();
  const { id } = await desk.push(writeTree({ "docs/FILES/a": "a" }), "--detach");
  let connections = 0;
  desk.env.PUBHOUSE_HUB = await listen(async (request, response) => {
    const answer = await fetch(api.url + request.url, {
      headers: { authorization: String(request.headers.authorization) },
    });
    const text = await answer.text();
    if (request.url?.includes("/events") && ++connections <= 2)
      response.write(text.slice(0, 500), () => response.destroy());
    else response.end(text);
  });
  const { code, stderr } = await desk.run("job", "follow", id, "--log-format", "json");
  const heard = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).message);
  const logged = (await hub.log({ login: "admin" }, id)).map(({ message }) => message);
  expect([code, connections, heard.filter((line) => !line.includes("Trying again"))]).toEqual([0, 3, logged]);
});

test("the drop-in commands run on a hub, with its addresses and secrets", async () => {
  const [remote, registry, pubhouse] = [
    await startApi(undefined, "--pubtools"),
    await startRegistry(),
    new Pubhouse(),
  ];
  await remote.create("docs", "iso");
  Object.assign(pubhouse.env, { PULP_PASSWORD: ADMIN_PASSWORD, CGW_PASSWORD: ADMIN_PASSWORD });
  const gateway = { url: `${remote.url}/content-gateway/rest/admin`, user: "admin" };
  const targets = {
    prod: { pulp: { url: remote.url, user: "admin" }, gateway, registry: `${registry.host}/acme` },
    own: {},
    held: { approval: true },
  };
  const { api, caller } = await startHub(targets, {}, pubhouse);
  const desk = await caller();
  desk.env.PUBHOUSE_TARGET = "prod";
  const source = writeTree({ "docs/FILES/a.txt": "a" });
  expect(await runDropIn(push, desk, "--sou", `staged:${source}`)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/\[INFO +\] This was release/),
  });
  expect(await readFiles(remote.url, "docs")).toEqual({ "a.txt": "a" });
  expect((await runDropIn(publish, desk, "--repo-ids", "absent")).code).toBe(30);

  expect((await runDropIn(pushStaged, desk, pages([product("create")]))).code).toBe(0);
  const update = join(pages([product("update", { eloquaCode: "New" })]), "site/CGW/pages.yaml");
  expect(await runDropIn(pushMetadata, desk, "-f", update)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Published release"),
  });
  expect(JSON.stringify(await recordsOf(remote.pubhouse))).toContain("New");

  const image = buildImage();
  seed(registry, "acme/app", "1", image);
  const tag = (to: string) =>
    runDropIn(
      tagImage,
      desk,
      "--source-ref",
      `${registry.host}/acme/app:1`,
      "--dest-ref",
      `${registry.host}/${to}`,
    );
  expect([(await tag("acme/app:2")).code, (await tag("other/app:2")).code]).toEqual([0, 2]);
  expect([registry.tags("acme/app")[2], registry.tags("other/app")]).toEqual([image.digest, {}]);

  await desk.push(source, "--target", "own");
  expect((await runDropIn(clearRepo, desk, "--target", "own", "docs")).code).toBe(0);
  expect(await readFiles(api.url, "docs")).toEqual({});
  for (const [argv, message] of [
    [["--pulp-password", "mine"], "the target sets this"],
    [["--target", "held"], "makes no release"],
  ] as const)
    expect(await runDropIn(publish, desk, "--repo-ids", "docs", ...argv)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
});

test("the API answers as its OpenAPI document says, and refuses what that does not allow", async () => {
  const { api, caller } = await startHub();
  const { id: release } = await (await caller()).push(writeTree({ "docs/FILES/a": "a" }));
  const call = async (path: string, body?: string, type = "application/json") => {
    const headers = { ...basic("admin", ADMIN_PASSWORD), "content-type": type };
    const response = await fetch(api.url + path, { headers, body, method: body ? "POST" : "GET" });
    return { status: response.status, body: await response.json() };
  };
  const root = "/api/hub/v1";
  const { paths, components } = (await call(`${root}/openapi.json`)).body;
  const [job] = (await call(`${root}/jobs`)).body;
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  let checked = 0;
  for (const [path, { get }] of Object.entries<{ get?: never }>(paths)) {
    const schema = get?.responses[200].content["application/json"]?.schema;
    if (!schema) continue;
    const { status, body } = await call(path.replace("{id}", path.includes("/jobs/") ? job.id : release));
    expect([path, status, ajv.validate({ ...schema, components }, body) || ajv.errorsText()]).toEqual([
      path,
      200,
      true,
    ]);
    expect((await fetch(api.url + path)).status).toBe(401);
    checked++;
  }
  expect(checked).toBeGreaterThan(8);

  const upload = (path: string) =>
    JSON.stringify({
      command: "push",
      sources: ["upload:0"],
      uploads: [{ name: "d", files: [{ path, sha256: sha256("a"), size: 1 }] }],
    });
  for (const [path, body, type, status] of [
    ["jobs", '{"command": "push", "pulpUrl": "x"}', undefined, 400],
    ["jobs", '{"command": "gc"}', undefined, 400],
    ["jobs", '{"command": "pubtools-pulp-publish", "args": ["--pulp-url=x"]}', undefined, 400],
    ["jobs", '{"command": "pubtools-pulp-publish", "args": ["--pulp-u", "x"]}', undefined, 400],
    ["jobs", "{}", "text/plain", 415],
    ["jobs", upload("../outside"), undefined, 422],
    ["jobs", upload("docs/FILES/b"), undefined, 201],
    ["uploads", `${sha256("b")} 1\nc`, "application/octet-stream", 422],
    ["uploads", `${sha256("b")} 2\nb`, "application/octet-stream", 422],
    ["tokens", JSON.stringify({ name: "x".repeat(70_000) }), undefined, 413],
  ] as const)
    expect([body.slice(0, 80), (await call(`${root}/${path}`, body, type)).status]).toEqual([
      body.slice(0, 80),
      status,
    ]);
});
