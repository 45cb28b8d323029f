import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, MODULES_YAML, modulemd } from "../support/metadata.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, fileOf } from "../support/staging.js";
import { Host, mirror, published, sync, trySync, yumFiles } from "./feed.js";

function update(id: string, name: string) {
  return `<update type="security" version="1"><id>${id}</id><title>Fix</title><issued date="2026-01-01"/>
    <pkglist><collection><package name="${name}" version="1.0" release="1" arch="noarch">
    <filename>${fileOf(name)}</filename></package></collection></pkglist></update>`;
}

const updates = (...list: string[]) => `<updates>${list.join("")}</updates>`;

test("what was published is the same after a sync from it and another publish", async () => {
  const api = await startApi();
  const staging = writeTree({
    [`origin/RPMS/${fileOf("ant")}`]: buildRpm({ name: "ant", provides: ["font(a&b)"] }),
    "origin/ERRATA/one.json": advisory("A-1", ["ant"], { reboot_suggested: false }),
    "origin/COMPS/comps.xml": COMPS_XML,
    "origin/MODULEMD/modules.yaml": MODULES_YAML,
    "files/FILES/a-1.0,1.txz": "content",
  });
  await api.pubhouse.push(staging);
  const other = await startApi();
  await mirror(other, "origin", { feed: `${api.url}/pulp/repos/origin/` });
  const [before, after] = await Promise.all([api, other].map(({ url }) => readYum(url, "origin")));
  expect(after).toEqual(before);
  expect(after?.indexes.primary).toContain('name="font(a&amp;b)"');
  expect(after?.advisories).toEqual(["A-1"]);
  expect(after?.indexes.updateinfo).not.toContain("reboot_suggested");
  expect(await sync(other, "origin", { force_full: true })).toMatchObject({
    added_count: 0,
    updated_count: 0,
  });
  expect(await other.publish("origin")).toMatchObject({ result: "skipped" });

  await mirror(other, "files", { feed: `${api.url}/pulp/isos/files` }, "iso");
  expect(await readFiles(other.url, "files")).toEqual({ "a-1.0,1.txz": "content" });
});

test("three advisories with one id and date become one with all three packages, in any order", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start()]);
  const texts = new Set<string>();
  for (const order of ["abc", "cab", "bca"]) {
    const records = { updateinfo: updates(...[...order].map((name) => update(order, name))) };
    host.files = yumFiles(["a", "b", "c"], { records });
    await mirror(api, order, { feed: host.url });
    const yum = await readYum(api.url, order);
    expect(yum?.advisories).toEqual([order]);
    expect(yum?.indexes.updateinfo.match(/<package /g)).toHaveLength(3);
    texts.add(yum?.indexes.updateinfo.replaceAll(order, "") ?? "");
  }
  expect(texts.size).toBe(1);

  // A package joins the advisory, whose date stays.
  host.files = yumFiles(["d"], { records: { updateinfo: updates(update("bca", "d")) } });
  await sync(api, "bca");
  await api.publish("bca");
  expect((await readYum(api.url, "bca"))?.indexes.updateinfo).toContain(fileOf("d"));
});

test("a bad advisory, module or group costs only itself, and skipped types stay out", async () => {
  const records = {
    updateinfo: updates("<update><title>No id</title></update>", update("GOOD-1", "ant")),
    modules: `---\ndocument: modulemd\nversion: 2\ndata: [\n---\n${modulemd()}`,
    group:
      "<comps><group/><group><id>tools</id><default>perhaps</default><display_order>x</display_order></group></comps>",
  };
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(["ant"], { records }))]);
  const { details } = await mirror(api, "zoo", { feed: host.url });
  expect(details.warnings.join("\n")).toMatch(/modules.*left out.*updateinfo.*left out.*group.*no id/s);
  const counts = async (id: string) => (await api.ok("GET", `repositories/${id}/`)).content_unit_counts;
  expect(await counts("zoo")).toEqual({ rpm: 1, erratum: 1, modulemd: 1, package_group: 1 });

  await mirror(api, "bare", { feed: host.url, type_skip_list: ["erratum", "package_group", "modulemd"] });
  expect(await counts("bare")).toEqual({ rpm: 1 });

  host.files = yumFiles(["bee"], { records: { updateinfo: "<updates><update>" } });
  expect((await trySync(api, "zoo")).error.description).toContain("not well-formed");
  host.files = yumFiles(["bee"]);
  await sync(api, "zoo", { remove_missing: true, type_skip_list: ["erratum"] });
  expect(await counts("zoo")).toEqual({ rpm: 1, erratum: 1 });
});

test("no zchunk, sqlite or delta record is republished, and unknown ones are, byte for byte", async () => {
  const stale = ["primary_zck", "group_gz_zck", "primary_db", "filelists-ext", "prestodelta", "../escape"];
  const records = { ...Object.fromEntries(stale.map((type) => [type, "stale"])), appstream: "<components/>" };
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(["ant", "bee"], { records }))]);
  const { details } = await mirror(api, "zoo", { feed: host.url });
  expect(details.warnings).toEqual([
    expect.stringContaining("Delta RPMs"),
    expect.stringContaining("escape"),
  ]);
  await sync(api, "zoo", { exclude_packages: ["bee"], remove_missing: true });
  expect(await published(api, "zoo")).toEqual([fileOf("ant")]);

  const repomd = await (await fetch(`${api.url}/pulp/repos/zoo/repodata/repomd.xml`)).text();
  const types = Array.from(repomd.matchAll(/<data type="(.*?)"/g), (match) => match[1]);
  expect(types).toEqual(["primary", "filelists", "other", "updateinfo", "group", "appstream"]);
  expect(repomd).toContain(`repodata/${sha256(host.files["repodata/appstream.xml.gz"])}-appstream.xml.gz`);
});

test("retain_old_count spares the packages of modules", async () => {
  const modules = modulemd("1", '  artifacts:\n    rpms: ["a-0:1-1.noarch", "a-0:4-1.noarch"]\n');
  const versions = ["1", "2", "3", "4"].map((version) => ({ name: "a", version }));
  const [api, host] = await Promise.all([
    startApi(),
    Host.start(yumFiles(versions, { records: { modules } })),
  ]);
  await mirror(api, "zoo", { feed: host.url, retain_old_count: 0 });
  expect(await published(api, "zoo")).toEqual([1, 3, 4].map((version) => `a-${version}-1.noarch.rpm`));
});

test("a kickstart tree is synced, kept from gc, published and replaced", async () => {
  const tree = (version: string) => ({
    ".treeinfo": `[general]\nfamily = Zoo\nversion = ${version}\narch = x86_64\nvariant = Server\ntimestamp = 1.5
[images-x86_64]\nkernel = images/vmlinuz\nevil = ../../outside\n[stage2]\nmainimage = images/${version}.img
[checksums]\nimages/vmlinuz = sha256:${sha256("kernel")}\nrepodata/repomd.xml = sha256:${sha256("")}\n`,
    "images/vmlinuz": "kernel",
    [`images/${version}.img`]: `installer ${version}`,
  });
  const [api, host] = await Promise.all([startApi(), Host.start({ ...yumFiles(["ant"]), ...tree("1") })]);
  const served = async (path: string) => {
    const response = await fetch(`${api.url}/pulp/repos/zoo/${path}`);
    return response.ok ? response.text() : response.status;
  };
  await api.create("zoo", "yum", { feed: host.url });
  expect((await sync(api, "zoo")).details.warnings).toEqual([expect.stringContaining("outside")]);
  await api.pubhouse.json("gc");
  await api.publish("zoo");
  expect(await served("images/1.img")).toBe("installer 1");
  expect(await served(".treeinfo")).toMatch(/family = Zoo/);
  expect(await served(".treeinfo")).not.toContain("repomd");
  host.asked();
  await sync(api, "zoo");
  expect(host.asked(/images/)).toEqual([]);

  Object.assign(host.files, tree("2"), { "images/2.img": undefined });
  expect((await trySync(api, "zoo")).error.description).toContain("images/2.img");
  Object.assign(host.files, tree("2"));
  expect(await sync(api, "zoo")).toMatchObject({ added_count: 1, removed_count: 1 });
  await api.publish("zoo");
  expect(await Promise.all(["images/1.img", "images/2.img", "images/vmlinuz"].map(served))).toEqual([
    404,
    "installer 2",
    "kernel",
  ]);
  expect((await api.pubhouse.run("check")).code).toBe(0);
});
