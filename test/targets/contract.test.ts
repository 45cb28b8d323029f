import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readFiles, readYum, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, modulemd } from "../support/metadata.js";
import { productCertificate } from "../support/product-certificate.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";
import { STORES, withStore } from "../support/stores.js";

const defaults = (stream: string) =>
  `document: modulemd-defaults\nversion: 1\ndata: {module: rocket, stream: "${stream}"}\n`;
const described = (description: string) =>
  JSON.stringify({
    header: { version: "0.2" },
    payload: { files: [{ relative_path: "docs/FILES/same", filename: "same", attributes: { description } }] },
  });

function firstRelease() {
  return writeTree({
    ...packages("os", "anvil", "rope"),
    ...packages("extras", "anvil"),
    "os/SRPMS/anvil.src.rpm": buildRpm({ name: "anvil", source: true }),
    "os/ERRATA/a.json": advisory("A-1", ["anvil"], { reboot_suggested: true }),
    "extras/ERRATA/a.json": advisory("A-1", ["anvil"], { reboot_suggested: true }),
    "os/COMPS/comps.xml": COMPS_XML,
    "os/MODULEMD/m.yaml": `${modulemd("1")}---\n${defaults("1")}`,
    "os/PRODUCTID/id.pem": productCertificate(),
    "docs/FILES/notes": "first",
    "docs/FILES/same": "same",
    "staged.json": described("Old words"),
  });
}

function secondRelease() {
  return writeTree({
    ...packages("os", "magnet"),
    [`os/RPMS/${fileOf("rope")}`]: buildRpm({ name: "rope", summary: "Rebuilt" }),
    "os/ERRATA/a.json": advisory("A-1", ["anvil", "magnet"], { title: "Better", updated: "2026-02-02" }),
    "os/ERRATA/b.json": advisory("B-1", ["magnet"]),
    "os/COMPS/comps.xml": "<comps><group><id>tools</id><name>New</name></group></comps>",
    // Its package was there first, and must outlive it.
    "os/MODULEMD/m.yaml": `${modulemd("2", '  artifacts: {rpms: ["anvil-0:1.0-1.noarch"]}\n')}---\n${defaults("2")}`,
    "docs/FILES/notes": "second",
    "docs/FILES/same": "same",
    "staged.json": described("New words"),
  });
}

describe.each(STORES)("repositories in %s", (store) => {
  test("every kind of content is published, found in place, replaced, and restored exactly", async () => {
    const { pubhouse, api, push, flags } = await withStore(store);
    const look = async () => ({
      seen: await snapshot(api.url, "os", "extras", "docs"),
      description: (
        await api.ok("POST", "content/units/iso/search/", { criteria: { filters: { name: "same" } } })
      )[0].pulp_user_metadata.description,
    });
    const [first, second] = [firstRelease(), secondRelease()];
    const planned = await pubhouse.json("plan", first, "--allow-unsigned", ...flags);
    expect(await api.ok("GET", "repositories/")).toEqual([]);
    expect((await push(first)).changes).toEqual(planned.changes);
    expect((await push(first)).changes).toEqual([]);
    const before = await look();
    expect(before.description).toBe("Old words");
    expect(await readYum(api.url, "os")).toMatchObject({
      packages: [fileOf("anvil"), "anvil-1.0-1.src.rpm", fileOf("rope")],
      advisories: ["A-1"],
      indexes: {
        group: expect.stringContaining('arch="s390x"'),
        modules: expect.stringContaining("9007199254740993"),
        productid: expect.any(String),
      },
    });

    const { changes } = await push(second);
    expect(changes.map(({ destination, action, name }) => `${destination} ${action} ${name}`).sort()).toEqual(
      [
        "docs update notes",
        "docs update same",
        "extras update A-1",
        "os add B-1",
        `os add ${fileOf("magnet")}`,
        "os add rocket:2:9007199254740993:00000000:x86_64",
        ...["all", "desert", "empty", "langpacks"].map((name) => `os remove ${name}`),
        ...["A-1", "rocket", fileOf("rope"), "tools"].map((name) => `os update ${name}`),
      ],
    );
    expect((await look()).description).toBe("New words");
    expect(await readFiles(api.url, "docs")).toEqual({ notes: "second", same: "same" });
    expect((await readYum(api.url, "extras"))?.indexes.updateinfo).toMatch(/version="2">.*Better/s);
    expect((await push(second)).changes).toEqual([]);
    expect((await pubhouse.json("verify")).differences).toEqual([]);

    await api.task("DELETE", "content/orphans/");
    expect(await pubhouse.json("rollback")).toMatchObject({ left: [], changes: { length: changes.length } });
    expect(await look()).toEqual(before);
    await pubhouse.json("rollback");
    expect(await api.ok("GET", "repositories/")).toEqual([]);
  });

  test("a staged release shows nothing, and is resumed without its source", async () => {
    const { pubhouse, api, push } = await withStore(store);
    await api.create("os");
    const source = writeTree({ ...packages("os", "anvil"), "os/ERRATA/a.json": advisory("A-1", ["anvil"]) });
    await push(source, "--skip", "commit");
    await api.publish("os");
    expect(await readYum(api.url, "os")).toMatchObject({ packages: [], advisories: [] });

    rmSync(source, { recursive: true });
    await pubhouse.json("gc");
    await pubhouse.json("resume");
    expect(await readYum(api.url, "os")).toMatchObject({ packages: [fileOf("anvil")], advisories: ["A-1"] });
    expect(await api.ok("GET", "repositories/")).toMatchObject([{ id: "os" }]);
  });

  test("a rollback leaves what a later release, or somebody else, has written", async () => {
    const { pubhouse, api, push } = await withStore(store);
    const older = await push(
      writeTree({ "d/FILES/mine": "1", "d/FILES/shared": "1", "d/FILES/theirs": "1" }),
    );
    await push(writeTree({ "d/FILES/shared": "1", "d/FILES/newer": "2" }));
    await api.pubhouse.push(writeTree({ "d/FILES/theirs": "3" }));

    const { left } = await pubhouse.json("rollback", older.id);
    expect(left.map(({ name }) => name).sort()).toEqual(["d", "shared", "theirs"]);
    expect(await readFiles(api.url, "d")).toEqual({ shared: "1", newer: "2", theirs: "3" });
    expect((await pubhouse.run("verify", older.id)).code).toBe(1);
  });

  test("bad input is listed whole, and changes nothing", async () => {
    const { pubhouse, api, push, flags } = await withStore(store);
    await push(writeTree({ "d/FILES/a": "a" }));
    const metadata =
      "{header: {version: 0.2}, payload: {files: [{relative_path: d/FILES/b, filename: a/b}]}}";
    const source = writeTree({
      ...packages("os", "anvil"),
      "os/RPMS/bad.rpm": "no",
      "d/FILES/b": "b",
      "staged.yaml": metadata,
    });

    const { code, stderr } = await pubhouse.run("push", source, ...flags);
    expect(code).toBe(3);
    for (const part of ["bad.rpm", "Is not signed", "is a file there"]) expect(stderr).toContain(part);
    expect(await api.ok("GET", "repositories/")).toMatchObject([
      { id: "d", content_unit_counts: { iso: 1 } },
    ]);
  });

  test("repositories are created, synced, searched, copied between, published and deleted", async () => {
    const { pubhouse, api, push, repo, flags } = await withStore(store);
    await push(writeTree({ ...packages("feed", "anvil", "anvil-devel", "rope"), "files/FILES/a": "a" }));

    expect(
      await repo("sync", "mirror", "--feed", `${api.url}/pulp/repos/feed/`, "--exclude", "*-devel"),
    ).toMatchObject({ added: 2, published: true });
    expect(await repo("sync", "mirror", "--feed", `${api.url}/pulp/repos/feed/`)).toMatchObject({ added: 0 });
    const [again] = await api.ok("GET", "repositories/mirror/history/sync/?sort=descending");
    expect(again.summary.content.state).toBe("SKIPPED");
    await repo("sync", "more-files", "--feed", `${api.url}/pulp/isos/files/`);
    expect(await readFiles(api.url, "more-files")).toEqual({ a: "a" });
    expect(
      (await pubhouse.run("repo", "sync", "typo", "--feed", `${api.url}/pulp/repos/none/`, ...flags)).code,
    ).toBe(1);

    await repo("create", "stable", "--relative-url", "el9/stable", "--note", "owner=me");
    expect(await repo("search", "mirror", "an*")).toMatchObject([
      { type: "rpm", name: "anvil-0:1.0-1.noarch" },
    ]);
    await repo("copy", "feed", "stable", "anvil*", "--no-publish");
    expect(await readYum(api.url, "el9/stable")).toBeUndefined();
    await repo("publish", "stable");
    expect((await readYum(api.url, "el9/stable"))?.packages).toHaveLength(2);
    expect((await pubhouse.run("repo", "remove", "stable", ...flags)).code).toBe(2);
    expect(await repo("remove", "stable", fileOf("anvil"))).toMatchObject({
      units: [{ name: "anvil-0:1.0-1.noarch" }],
    });
    expect((await readYum(api.url, "el9/stable"))?.packages).toEqual([fileOf("anvil-devel")]);
    expect(await repo("show", "stable")).toMatchObject({
      counts: { rpm: 1 },
      trees: [{ kind: "yum" }],
      units: [{ type: "rpm" }],
    });

    await repo("delete", "stable", "files");
    const ids = (await repo("list")).map(({ id }) => id);
    expect(ids.filter((id) => !id.startsWith("pubhouse-undo-"))).toEqual(["feed", "mirror", "more-files"]);
    expect(await pubhouse.run("repo", "publish", "miror", ...flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Did you mean mirror?"),
    });
  });
});
