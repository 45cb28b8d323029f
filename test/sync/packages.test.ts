import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readYum, sha256 } from "../support/consumer.js";
import { buildRpm, withSignatureTags } from "../support/rpm.js";
import { binary } from "../support/rpm-header.js";
import { hollowSignature } from "../support/signature-packet.js";
import { fileOf } from "../support/staging.js";
import { Host, mirror, published, sync, trySync, yumFiles } from "./feed.js";

const NO_CHANGE = { result: "success", added_count: 0, updated_count: 0, removed_count: 0 };

test("a sync is recorded, publishes automatically, and returns at once while the feed is unchanged", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(["ant", "bee"], { revision: 10 }))]);
  await api.create("zoo", "yum", {
    feed: host.url,
    basic_auth_username: "me",
    basic_auth_password: "hunter2",
  });
  await api.task("PUT", "repositories/zoo/distributors/yum_distributor/", { delta: { auto_publish: true } });

  const task = await trySync(api, "zoo");
  expect(task).toMatchObject({
    state: "finished",
    task_type: "pulp.server.tasks.repository.sync_with_auto_publish",
    tags: ["pulp:repository:zoo", "pulp:action:sync"],
    result: { result: "success", repo_id: "zoo", importer_id: "yum_importer", added_count: 2 },
    progress_report: {
      yum_importer: { content: { state: "FINISHED", items_total: 2, items_left: 0, size_left: 0 } },
    },
  });
  await api.ended(task.spawned_tasks[0].task_id);
  expect((await readYum(api.url, "zoo"))?.packages).toEqual([fileOf("ant"), fileOf("bee")]);
  const [importer] = await api.ok("GET", "repositories/zoo/importers/");
  expect(importer.last_sync).toMatch(/^\d{4}-.*Z$/);
  expect(JSON.stringify([importer, task])).not.toContain("hunter2");

  host.asked();
  expect(await sync(api, "zoo")).toMatchObject({ ...NO_CHANGE, summary: { content: { state: "SKIPPED" } } });
  expect(host.asked()).toEqual(["repodata/repomd.xml"]);
  for (const override of [{ force_full: true }, { max_downloads: 1 }]) {
    expect(await sync(api, "zoo", override)).toMatchObject(NO_CHANGE);
    expect(host.asked(/primary|rpm$/)).toEqual(["repodata/primary.xml.gz"]);
  }
  await sync(api, "zoo");

  host.files = yumFiles(["ant", "bee", "cat"], { revision: 10 });
  expect(await sync(api, "zoo")).toMatchObject({ added_count: 1 });
  expect(host.asked(/rpm$/)).toEqual([fileOf("cat")]);

  host.files = yumFiles(["ant", "dog"], { revision: 9 });
  expect(await sync(api, "zoo")).toMatchObject({
    ...NO_CHANGE,
    details: { warnings: [expect.stringContaining("force_full")] },
  });
  expect(await sync(api, "zoo", { force_full: true })).toMatchObject({ added_count: 1, removed_count: 0 });

  host.asked();
  expect(await mirror(api, "second", { feed: host.url })).toMatchObject({ added_count: 2 });
  expect(host.asked(/rpm$/)).toEqual([]);
  expect(await api.ok("GET", "repositories/second/history/sync/")).toMatchObject([{ result: "success" }]);
  expect((await api.send("POST", "repositories/none/actions/sync/", {})).status).toBe(404);
  expect((await api.send("POST", "repositories/none/actions/download/", {})).status).toBe(404);
});

test("of a good package, a refused one and one with a wrong checksum, the good is kept and both failures are listed", async () => {
  const files = yumFiles(["good", "refused", "wrong"]);
  const wrong = Buffer.from(files[fileOf("wrong")]).fill(0, 200, 204);
  const [api, host] = await Promise.all([startApi(), Host.start({ ...files, [fileOf("wrong")]: wrong })]);
  host.intercept = ({ url }) => (url?.includes("refused") ? 403 : undefined);
  await api.create("zoo", "yum", { feed: host.url });

  const { state, error, spawned_tasks } = await trySync(api, "zoo");
  expect([state, spawned_tasks]).toEqual(["error", []]);
  expect(error.data.details.errors.sort()).toEqual([
    expect.stringMatching(/refused.*403/),
    expect.stringMatching(/wrong.*checksum/),
  ]);
  expect(await published(api, "zoo")).toEqual([fileOf("good")]);
  expect(await api.ok("GET", "repositories/zoo/history/sync/")).toMatchObject([
    { result: "failed", added_count: 1 },
  ]);
  expect((await api.ok("GET", "repositories/zoo/importers/"))[0].last_sync).toBeNull();

  Object.assign(host, { files, intercept: () => undefined }).asked();
  expect(await sync(api, "zoo")).toMatchObject({ added_count: 2 });
  expect(host.asked(/rpm$/)).toEqual([fileOf("refused"), fileOf("wrong")]);
});

test("of two entries with one NEVRA and build time, the same wins in either order, and a warning names both", async () => {
  const twins = ["one", "two"].map((summary) => ({ name: "twin", summary, href: `${summary}.rpm` }));
  const [api, host] = await Promise.all([startApi(), Host.start()]);
  const sums = twins.map((twin) => sha256(buildRpm(twin)));
  for (const [id, order] of Object.entries({ forth: twins, back: twins.toReversed() })) {
    host.files = yumFiles(order);
    const { added_count, details } = await mirror(api, id, { feed: host.url });
    expect(added_count).toBe(1);
    for (const sum of sums) expect(details.warnings[0]).toContain(sum);
    expect((await readYum(api.url, id))?.indexes.primary).toContain(sums.toSorted()[1]);
  }
});

test("every checksum type is checked, and none makes a package be downloaded twice", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start()]);
  await api.create("zoo", "yum", { feed: host.url, download_policy: "on_demand" });
  const types = ["md5", "sha", "sha1", "sha224", "sha384", "sha512"];
  for (const checksum of types) {
    host.files = yumFiles([checksum], { checksum });
    expect(await sync(api, "zoo")).toMatchObject({ added_count: 1 });
    await sync(api, "zoo", { force_full: true });
    expect(host.asked(/rpm$/)).toEqual([fileOf(checksum)]);
  }
  expect(await published(api, "zoo")).toHaveLength(types.length);
  host.files = yumFiles(["bad"], { checksum: "sha512" });
  (host.files[fileOf("bad")] as Buffer).fill(1, 20, 24);
  expect((await trySync(api, "zoo")).error.description).toContain("sha512 checksum");
});

test("filters choose by name, architecture, type and signature", async () => {
  const signed = (name: string, keyId: string) => ({
    name,
    built: withSignatureTags(buildRpm({ name }), { 268: binary(hollowSignature(keyId, 1)) }),
  });
  const host = await Host.start(
    yumFiles([
      signed("ant", "00000000aaaaaaaa"),
      signed("ant-devel", "00000000bbbbbbbb"),
      { name: "bee", arch: "x86_64" },
      { name: "c++", arch: "i686" },
      { name: "src", source: true },
    ]),
  );
  const api = await startApi();
  const cases: [object, string][] = [
    [{ require_signature: true, download_policy: "on_demand" }, "ant ant-devel"],
    [{ require_signature: true, allowed_keys: ["AAAAAAAA"] }, "ant"],
    [{ allowed_keys: "bbbbbbbb" }, "ant-devel bee c++ src"],
    [{ include_packages: ["ant*", "c++"], exclude_packages: ["*-devel"] }, "ant c++"],
    [{ include_arches: ["i[3-6]86", "x86_6?"] }, "bee c++"],
    [{ exclude_arches: "noarch,src", include_packages: ["[!b]*"] }, "c++"],
    [{ type_skip_list: ["rpm"] }, "src"],
  ];
  for (const [index, [config, expected]] of cases.entries()) {
    await api.create(`case${index}`, "yum", { feed: host.url, ...config });
    await sync(api, `case${index}`);
    const names = (await published(api, `case${index}`)).map((file) => file.replace(/-1\.0-1.*/, ""));
    expect(names.join(" "), JSON.stringify(config)).toBe(expected);
  }
});

test("retain_old_count keeps the newest by rpm's order, and remove_missing waits for a sync that succeeds", async () => {
  const versions = (...list: string[]) => list.map((version) => ({ name: "a", version }));
  const [api, host] = await Promise.all([
    startApi(),
    Host.start(yumFiles([...versions("1.0~rc.2", "1.0", "0.9"), "b"])),
  ]);
  await mirror(api, "zoo", { feed: host.url, retain_old_count: 0 });
  expect(host.asked(/rpm$/)).toEqual([fileOf("a"), fileOf("b")]);

  host.files = yumFiles(versions("1.9", "1.10"));
  host.intercept = ({ url }) => (url?.includes("1.10") ? 404 : undefined);
  expect((await trySync(api, "zoo", { remove_missing: true })).state).toBe("error");
  expect(await published(api, "zoo")).toEqual([fileOf("a"), fileOf("b")]);

  host.intercept = () => undefined;
  expect(await sync(api, "zoo", { retain_old_count: 1 })).toMatchObject({ added_count: 2, removed_count: 1 });
  expect(await sync(api, "zoo", { remove_missing: true })).toMatchObject({ removed_count: 2 });
  expect(await published(api, "zoo")).toEqual(["a-1.10-1.noarch.rpm"]);

  // What was removed comes back, although the feed has not changed.
  expect(await sync(api, "zoo", { retain_old_count: null })).toMatchObject({ added_count: 1 });
});

test("a package that is not as primary says, or that a push would refuse, is mirrored with a warning", async () => {
  const host = await Host.start(
    yumFiles([
      { name: "alias", served: buildRpm({ name: "real" }) },
      { name: "odd", provides: ["font(a&b)"], served: buildRpm({ name: "odd", provides: ["x\x02"] }) },
    ]),
  );
  const api = await startApi();
  const { details } = await mirror(api, "zoo", { feed: host.url, remove_missing: true });
  expect(details.warnings.sort()).toEqual([
    expect.stringMatching(/^alias.*but it is real/),
    expect.stringMatching(/^odd.*control character/),
  ]);
  expect(await sync(api, "zoo", { force_full: true })).toMatchObject(NO_CHANGE);
  const yum = await readYum(api.url, "zoo");
  expect(yum?.packages).toEqual([fileOf("odd"), fileOf("real")]);
  expect(yum?.indexes.primary).toContain('name="font(a&amp;b)"');

  const editPrimary = (xml: string) => xml.replace("<name>climber<", "<name>../climber<");
  host.files = yumFiles(["climber", { name: "page", served: Buffer.from("<html></html>") }], { editPrimary });
  expect((await trySync(api, "zoo")).error.data.details.errors).toEqual([
    expect.stringContaining("no safe file name"),
    expect.stringContaining("Is not an RPM package"),
  ]);
});
