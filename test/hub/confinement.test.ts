import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { tablesOf } from "../../src/depot/backup/copy-records.js";
import { basic, startApi } from "../support/api.js";
import { readFiles, sha256 } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { file, pages, product, version } from "../support/gateway.js";
import { ADMIN, startHub, webLogin } from "../support/hub.js";
import { stagedImages } from "../support/image-release.js";
import { buildImage, seed, writeLayout } from "../support/images.js";
import { listen } from "../support/loopback.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startRegistry } from "../support/registry.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const plugin = (source: string) => join(writeTree({ "plugin.mjs": source }), "plugin.mjs");

test("a caller reaches nothing on the hub but its staging roots, bound sources and registries", async () => {
  const outside = writeTree({ "docs/FILES/private": "private" });
  const registry = await startRegistry();
  const { stage, submit, reach, hub } = await startHub(undefined, {
    sources: { builds: `staged:${outside}` },
  });
  const linked = stage({ "docs/FILES/a": "a" });
  symlinkSync(join(outside, "docs/FILES/private"), join(linked, "docs/FILES/b"));
  for (const source of [
    outside,
    `${linked}/../../${outside.split("/").at(-1)}`,
    `staged:${stage({ "docs/FILES/a": "a" })},${outside}`,
    `mappings:${outside}`,
    `cgw:${outside}/docs/FILES/private`,
    `registry:image=${registry.host}/app:1`,
    `builds:url=${linked}`,
    "upload:0",
    linked,
  ])
    await expect(submit({ command: "push", sources: [source] }), source).rejects.toMatchObject({
      code: "invalid-input",
    });
  expect((await reach(await submit({ command: "plan", sources: ["builds:"] }))).exitCode).toBe(0);

  const images = [
    seed(registry, "app", "1", buildImage()),
    `oci:${writeLayout(tempDir(), { 1: buildImage() })}`,
  ];
  const list = JSON.stringify(images.map((source, at) => ({ source, repository: "app", tags: [`v${at}`] })));
  const job = await reach(await submit({ command: "push", sources: [stage({ "any/IMAGES/a.yaml": list })] }));
  expect(await hub.result(ADMIN, job.id)).toMatchObject({
    error: { message: expect.stringMatching(/sourceRegistries.*outside the staging directory/s) },
  });
});

test("jobs that run side by side share no secret, plugin or output", async () => {
  const meeting = tempDir();
  const source = `import { readdirSync, writeFileSync } from "node:fs";
    let calls = 0;
    export async function task_start() {
      const own = Object.keys(process.env).filter((name) => /KEY|ADMIN/.test(name)).join();
      writeFileSync(${JSON.stringify(meeting)} + "/" + own, "");
      calls++;
      while (readdirSync(${JSON.stringify(meeting)}).length < 2) await new Promise((go) => setTimeout(go, 10));
      console.log("call " + calls + " has " + own);
    }`;
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, { OF_A: "secret of a", OF_B: "secret of b" });
  const targets = { a: { secrets: { KEY_A: { env: "OF_A" } } }, b: { secrets: { KEY_B: { env: "OF_B" } } } };
  const { hub, stage, submit, reach } = await startHub(targets, { plugins: [plugin(source)] }, pubhouse);
  const printed = async (target: string) => {
    const { id } = await reach(
      await submit({ command: "plan", target, sources: [stage({ "docs/FILES/a": "a" })] }),
    );
    return (await hub.log(ADMIN, id))
      .filter(({ logger }) => logger === "stdout")
      .map(({ message }) => message);
  };
  expect(await Promise.all(["a", "b"].map(printed))).toEqual([["call 1 has KEY_A"], ["call 1 has KEY_B"]]);
});

test("planted secrets show in no log, journal, reply, page or collected file, though a plugin and a server spill them", async () => {
  const SECRETS = {
    pulp: "PLANTED/pulp pass",
    registry: "PLANTED-registry",
    file: "PLANTED-in-file",
    bound: "PLANTED-bound",
  };
  const remote = await startApi();
  await remote.create("docs", "iso");
  await remote.ok("POST", "users/", { login: "releng", password: SECRETS.pulp });
  await remote.ok("POST", "roles/super-users/users/", { login: "releng" });
  const registry = await startRegistry({ auth: "token", users: { robot: SECRETS.registry } });
  const echo = await listen((request, response) =>
    response.writeHead(400).end(JSON.stringify({ error_message: `Bad: ${request.headers.authorization}` })),
  );
  const spiller = `export async function release_planned(_, { env, log, collector }) {
    const all = JSON.stringify(env) + " " + encodeURIComponent(env.PULP_PASSWORD) + " " + btoa("releng:" + env.PULP_PASSWORD);
    console.log("spilt " + all); console.error(all); log.info(all);
    await collector.attachFile("spilt.txt", all);
    if (env.FAILS) throw new Error(all);
  }`;
  const pubhouse = new Pubhouse();
  pubhouse.env.PULP_PASSWORD = SECRETS.pulp;
  const auths = { [registry.host]: { auth: btoa(`robot:${SECRETS.registry}`) } };
  const files = writeTree({
    "auth.json": JSON.stringify({ auths }),
    key: Buffer.from(`\ufeff${SECRETS.file}\r\n`, "utf16le"),
  });
  const pulp = { url: remote.url, user: "releng" };
  const targets = {
    prod: {
      pulp,
      registry: { url: registry.host, authFile: `${files}/auth.json` },
      secrets: { OTHER: { file: `${files}/key` } },
    },
    failing: { pulp, secrets: { FAILS: { file: `${files}/key` } } },
    echoing: { pulp: { ...pulp, url: echo } },
  };
  const sources = { builds: `koji:${echo.replace("//", `//user:${SECRETS.bound}@`)}/hub` };
  const { api, hub, caller } = await startHub(targets, { plugins: [plugin(spiller)], sources }, pubhouse);
  const desk = await caller();

  const staged = stagedImages([{ source: "oci:layout", repository: "app", tags: ["1"] }], {
    "docs/FILES/a": "a",
  });
  writeLayout(join(staged, "any/IMAGES/layout"), { 1: buildImage() });
  const outcomes = [];
  for (const target of Object.keys(targets))
    outcomes.push(await desk.run("push", staged, "--target", target, "-ddd"));
  outcomes.push(await desk.run("push", "builds:rpm=a-1-1.noarch.rpm&dest=os", "--target", "prod", "-ddd"));
  outcomes.push(await desk.run("rollback", "--target", "prod", "-ddd"));
  expect(outcomes.map(({ code }) => code === 0)).toEqual([true, false, false, false, true]);

  const seen = [JSON.stringify(outcomes)];
  const web = await webLogin(api.url);
  const reply = async (path: string) =>
    (await fetch(`${api.url}/api/hub/v1/${path}`, { headers: api.headers })).text();
  for (const { id, release } of await hub.jobs(ADMIN)) {
    for (const path of ["", "/log", "/result", "/events", "/files/spilt.txt", "/files/pushitems.jsonl"])
      seen.push(await reply(`jobs/${id}${path}`));
    seen.push(
      await reply(`releases/${release}`),
      await reply(`releases/${release}/files/spilt.txt`),
      await web.text(`jobs/${id}?all`),
    );
  }
  for (const path of ["releases", "tasks", "audit", "repositories"]) seen.push(await web.text(path));
  seen.push(await reply("targets"), await reply("audit"), await (await fetch(`${api.url}/metrics`)).text());
  for (const { name } of await tablesOf(hub.home.db))
    for (const row of await hub.home.db.selectFrom(name).selectAll().execute())
      for (const value of Object.values(row)) {
        const bytes =
          typeof value === "object" && value ? Buffer.from(value as never) : Buffer.from(String(value));
        seen.push(String(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes));
      }
  for (const name of readdirSync(pubhouse.home, { recursive: true })) {
    const path = join(pubhouse.home, String(name));
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) seen.push(readFileSync(path, "latin1"));
  }
  const all = seen.join("\n");
  expect(
    ['"PULP_PASSWORD":"***"', '"OTHER":"***"', "spilt {", "Bad: Basic"].filter((sign) => !all.includes(sign)),
  ).toEqual([]);
  const encoded = [basic("releng", SECRETS.pulp).authorization.slice(-16), auths[registry.host].auth];
  for (const sign of ["PLANTED", String(desk.env.PUBHOUSE_TOKEN), web.cookie.split("=")[1], ...encoded])
    expect(
      all
        .split("\n")
        .filter((line) => line.includes(sign))
        .map((line) => line.slice(0, 300)),
    ).toEqual([]);
});

test("embargoed content cannot be fetched by any public route, or by another account, before its time", async () => {
  const { api, hub, caller, account, reach } = await startHub({ prod: {}, other: {} });
  const desk = await caller();
  await desk.push(writeTree({ ...packages("os", "base"), "docs/FILES/old": "old" }), "--target", "prod");
  const [image, rpm] = [buildImage(), packages("os", "hushed")];
  const source = pages(
    [
      product("create"),
      version("create", "hushed"),
      file("create", "hushed", { pushItemPath: "docs/FILES/hushed.txt", shortURL: "/hushed" }),
    ],
    {
      ...rpm,
      "os/ERRATA/a.json": advisory("HUSHED-1", ["hushed"]),
      "docs/FILES/hushed.txt": "hushed",
      "any/IMAGES/a.yaml": JSON.stringify({ source: "oci:layout", repository: "hushed", tags: ["1"] }),
    },
  );
  writeLayout(join(source, "any/IMAGES/layout"), { 1: image });
  const digest = sha256("hushed");
  const direct = [
    `/pulp/repos/os/Packages/h/${fileOf("hushed")}`,
    "/pulp/isos/docs/hushed.txt",
    `/content/origin/files/sha256/${digest.slice(0, 2)}/${digest}/hushed.txt`,
    `/content/origin/rpms/hushed/1.0/1/none/${fileOf("hushed")}`,
    "/v2/hushed/tags/list",
    "/v2/hushed/manifests/1",
    `/v2/hushed/manifests/${image.digest}`,
    ...[...image.blobs.keys()].map((blob) => `/v2/hushed/blobs/${blob}`),
    "/downloads/hushed",
  ];
  const listings = [
    "/",
    "/v2/_catalog",
    "/downloads/",
    "/pulp/isos/docs/",
    "/pulp/isos/docs/PULP_MANIFEST",
    "/pulp/repos/os/Packages/",
    "/pulp/repos/os/repodata/repomd.xml",
    "/metrics",
    "/pulp/api/v2/status/",
  ];
  const statuses = () =>
    Promise.all(direct.map(async (path) => [path, (await fetch(api.url + path)).status]));
  const listed = () => Promise.all(listings.map(async (path) => (await fetch(api.url + path)).text()));
  const before = await listed();

  const job = await reach(
    await desk.push(source, "--target", "prod", "--at", "2100-01-01T00:00Z", "--detach"),
    "scheduled",
  );
  expect(job.state).toBe("scheduled");
  expect(await statuses()).toEqual(direct.map((path) => [path, 404]));
  const during = await listed();
  expect(during.slice(0, -2)).toEqual(before.slice(0, -2));
  expect(during.join()).not.toMatch(/hushed/i);

  // Its checksum is not enough to publish it elsewhere.
  const outsider = await account("outsider", "other", "release");
  const uploads = [
    { name: "d", files: [{ path: "leak/FILES/a", sha256: digest, size: 6 }], directories: [] },
  ];
  await expect(
    hub.submit(outsider, { command: "push", sources: ["upload:0"], uploads, args: [] }),
  ).rejects.toThrow("You have not sent");
  expect(await (await caller("outsider")).json("releases")).toEqual([]);

  await hub.home.db
    .updateTable("jobs")
    .set({ commit_at: Date.now(), due_at: Date.now() })
    .where("id", "=", job.id)
    .execute();
  expect((await reach(job)).exitCode).toBe(0);
  expect(await statuses()).toEqual(direct.map((path) => [path, 200]));
  expect(await readFiles(api.url, "docs")).toEqual({ old: "old", "hushed.txt": "hushed" });
});
