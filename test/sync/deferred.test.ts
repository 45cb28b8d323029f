import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { renderManifest } from "../../src/formats/pulp-manifest.js";
import { ADMIN_PASSWORD, Api, startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { fileOf, packages } from "../support/staging.js";
import { uploadRpm } from "../support/upload.js";
import { Host, mirror, published, sync, trySync, yumFiles } from "./feed.js";

function manifestFiles(files: Record<string, string>) {
  const entries = Object.entries(files).map(([name, text]) => ({
    name,
    sha256: sha256(text),
    size: text.length,
  }));
  return { ...files, PULP_MANIFEST: renderManifest(entries) };
}

async function storedUnits(api: Api, id: string) {
  return (await api.ok("GET", `repositories/${id}/?details=true`)).locally_stored_units;
}

function blobPath(api: Api, bytes: Buffer | string) {
  return join(api.pubhouse.home, "blobs", sha256(bytes).slice(0, 2), sha256(bytes));
}

const packageUrl = (api: Api, name: string) =>
  `${api.url}/pulp/repos/zoo/Packages/${name[0]}/${fileOf(name)}`;

test("on_demand publishes the same metadata, and fetches a package once, checked, when it is first asked for", async () => {
  const rich = {
    name: "ant",
    requires: ["bee >= 1:2-3", "(a if b)"],
    recommends: ["cat"],
    files: { "/usr/bin/ant": "x", "/usr/share/ant": { directory: true as const } },
    changelog: [
      { time: 1_600_000_000, text: "b & c" },
      { time: 1_600_000_000, text: "a" },
    ],
  };
  const files = yumFiles([rich, "bee"]);
  const [api, eager, host] = await Promise.all([startApi(), startApi(), Host.start({ ...files })]);
  await api.create("zoo");
  await sync(api, "zoo", { feed: host.url, download_policy: "on_demand", query_auth_token: "key" });
  await api.publish("zoo");
  await api.pubhouse.json("gc");
  expect((await api.pubhouse.run("check")).code).toBe(0);
  expect((await fetch(packageUrl(api, "ant"), { method: "HEAD" })).headers.get("content-length")).toBe(
    String(files[fileOf("ant")].length),
  );
  expect([host.asked(/rpm/), await storedUnits(api, "zoo")]).toEqual([[], 0]);

  const replies = await Promise.all(
    [1, 2, 3].map(async () => (await fetch(packageUrl(api, "ant"))).arrayBuffer()),
  );
  for (const reply of replies) expect(Buffer.from(reply)).toEqual(files[fileOf("ant")]);
  expect([host.asked(), await storedUnits(api, "zoo")]).toEqual([[`${fileOf("ant")}?key`], 1]);

  host.files[fileOf("bee")] = "tampered";
  const refusal = await fetch(packageUrl(api, "bee"));
  expect([refusal.status, (await refusal.text()).includes(host.url)]).toEqual([502, false]);
  host.files = files;
  await mirror(eager, "zoo", { feed: host.url });
  expect(await readYum(api.url, "zoo")).toEqual(await readYum(eager.url, "zoo"));
});

test("a deferred package is completed by a push, an upload, an export or an immediate sync", async () => {
  const names = ["pushed", "elsewhere", "uploaded", "synced", "exported"];
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(names))]);
  const { pubhouse } = api;
  await mirror(api, "zoo", { feed: host.url, download_policy: "on_demand" });
  await pubhouse.push(writeTree({ ...packages("zoo", "pushed"), ...packages("other", "elsewhere") }));
  await pubhouse.json("verify");
  await uploadRpm(api, "other", { name: "uploaded" });
  expect([host.asked(/rpm$/), await storedUnits(api, "zoo")]).toEqual([[], 3]);

  await sync(api, "zoo", { download_policy: "immediate", include_packages: ["synced", "pushed"] });
  expect(host.asked(/rpm$/)).toEqual([fileOf("synced")]);
  const site = tempDir();
  await pubhouse.json("export", site);
  expect(readFileSync(join(site, "pulp/repos/zoo/Packages/e", fileOf("exported")))).toEqual(
    host.files[fileOf("exported")],
  );
  expect([host.asked(/rpm$/), await storedUnits(api, "zoo")]).toEqual([[fileOf("exported")], 5]);
});

test("background downloads after the sync, and verify_all_units restores what is lost", async () => {
  const [api, host] = await Promise.all([
    startApi(),
    Host.start(yumFiles(["ant", { name: "alias", served: buildRpm({ name: "real" }) }])),
  ]);
  await api.create("zoo", "yum", { feed: host.url, download_policy: "background" });
  const { spawned_tasks } = await trySync(api, "zoo");
  expect(await api.ended(spawned_tasks[0].task_id)).toMatchObject({
    state: "finished",
    tags: ["pulp:repository:zoo", "pulp:action:download_repo"],
  });
  expect(host.asked(/rpm$/)).toHaveLength(2);
  expect(await published(api, "zoo")).toEqual([fileOf("ant"), fileOf("real")]);

  rmSync(blobPath(api, host.files[fileOf("ant")]));
  writeFileSync(blobPath(api, host.files[fileOf("ant")]), "rot");
  await api.act("zoo", "download");
  expect(host.asked()).toEqual([]);
  await api.act("zoo", "download", { verify_all_units: true });
  expect(host.asked(/rpm$/)).toEqual([fileOf("ant")]);
  expect((await api.pubhouse.run("check")).code).toBe(0);
});

test("a file repository follows its manifest, at once or on demand", async () => {
  const [api, host] = await Promise.all([
    startApi(),
    Host.start(manifestFiles({ "a/one": "1", two: "2", empty: "" })),
  ]);
  const { summary } = await mirror(api, "files", { feed: host.url }, "iso");
  expect(summary).toMatchObject({ state: "complete", num_isos_finished: 3 });

  const next = { "a/one": "changed", copy: "2", new: "3" };
  host.files = manifestFiles(next);
  host.asked();
  const result = await sync(api, "files", { remove_missing: true, download_policy: "on_demand" });
  expect(result).toMatchObject({ added_count: 2, updated_count: 1, removed_count: 2 });
  expect(host.asked()).toEqual(["PULP_MANIFEST"]);
  await api.publish("files", "iso");
  expect(await readFiles(api.url, "files")).toEqual(next);
  expect(host.asked()).toEqual(["a/one", "new"]);

  host.files = { ...manifestFiles({ bad: "4", new: "3", "new/below": "5" }), bad: "x" };
  expect((await trySync(api, "files")).error.data.details.errors).toEqual([
    expect.stringContaining("which is a file"),
    expect.stringContaining("checksum"),
  ]);
  host.files = manifestFiles({ "../climber": "6" });
  expect((await trySync(api, "files")).error.code).toBe("RPM1006");
});

test("a sync that is cancelled, or killed, goes on from where it was, with gc running beside it", async () => {
  const host = await Host.start(yumFiles(["a", "b", "c"]));
  const stallAt = async (name: string) => {
    host.intercept = ({ url }) => (url?.endsWith(fileOf(name)) ? "hang" : undefined);
    await vi.waitUntil(() => host.requests.some(({ url }) => url?.endsWith(fileOf(name))), {
      timeout: 30_000,
    });
  };
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_ADMIN_PASSWORD = ADMIN_PASSWORD;
  const { child, ended } = pubhouse.spawn("serve", "--port", "0", "--json");
  const doomed = new Api(JSON.parse(String((await once(child.stdout, "data"))[0])).url, pubhouse);
  await doomed.create("zoo", "yum", { feed: host.url, max_downloads: 1 });
  const start = async () =>
    (await doomed.ok("POST", "repositories/zoo/actions/sync/", {})).spawned_tasks[0].task_id;

  const [cancelled] = await Promise.all([start(), stallAt("b")]);
  await doomed.ok("DELETE", `tasks/${cancelled}/`);
  const [killed] = await Promise.all([start(), stallAt("c")]);
  await pubhouse.json("gc");
  await vi.waitUntil(async () => (await storedUnits(doomed, "zoo")) === 2, { timeout: 30_000 });
  child.kill("SIGKILL");
  await ended;

  host.intercept = () => undefined;
  const api = await startApi(pubhouse);
  expect(await api.ended(killed)).toMatchObject({ state: "finished", result: { added_count: 1 } });
  expect(host.asked(/rpm$/)).toEqual(["a", "b", "b", "c", "c"].map(fileOf));
  expect(await published(api, "zoo")).toHaveLength(3);
  const history = await api.ok("GET", "repositories/zoo/history/sync/");
  expect(history.map(({ result }: { result: string }) => result).sort()).toEqual(["canceled", "success"]);
});
