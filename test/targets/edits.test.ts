import { describe, expect, test } from "vitest";
import { readFiles, readYum, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, modulemd } from "../support/metadata.js";
import { buildRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";
import { STORES, withStore } from "../support/stores.js";

const BUG = { href: "https://bugs.example/1", id: "1", title: "A bug", type: "bugzilla" };
const OLD_CVE = { href: "https://cve.example/1", id: "CVE-2020-0001", title: "Old", type: "cve" };

async function withContent(store: (typeof STORES)[number]) {
  const context = await withStore(store);
  await context.push(
    writeTree({
      ...packages("testing", "anvil", "rope", "magnet"),
      ...packages("stable", "glue"),
      "testing/ERRATA/a.json": advisory("A-1", ["anvil"], { references: [OLD_CVE, BUG] }),
      "testing/COMPS/comps.xml": COMPS_XML,
      "testing/MODULEMD/m.yaml": modulemd("1", '  artifacts: {rpms: ["rope-0:1.0-1.noarch"]}\n'),
      "docs/FILES/notes": "notes",
    }),
  );
  const yum = (id: string) => readYum(context.api.url, id);
  return { ...context, yum, look: () => snapshot(context.api.url, "testing", "stable", "docs") };
}

describe.each(STORES)("edits in %s", (store) => {
  test("an advisory is copied with its packages, revised everywhere, removed, and each is rolled back", async () => {
    const { pubhouse, api, repo, flags, yum, look } = await withContent(store);
    const before = await look();
    const planned = await repo("copy", "testing", "stable", "A-1", "rocket", "--dry-run");
    expect(planned).toMatchObject({ id: null, state: "planned", published: false });
    expect(await look()).toEqual(before);

    const copied = await repo("copy", "testing", "stable", "A-1", "rocket");
    expect(copied).toMatchObject({ state: "published", repository: "stable", changes: planned.changes });
    expect(copied.units.map(({ type }) => type)).toEqual(["erratum", "modulemd", "rpm", "rpm"]);
    expect(await yum("stable")).toMatchObject({
      packages: ["anvil", "glue", "rope"].map(fileOf),
      advisories: ["A-1"],
    });
    expect((await pubhouse.json("verify")).differences).toEqual([]);
    const afterCopy = await look();

    const { stdout } = await pubhouse.run("repo", "fix-cves", "A-1", "cve-2026-1234", ...flags);
    expect(stdout).toMatch(/~ advisory +A-1[\s\S]*To undo it: pubhouse rollback \d{8}-/);
    const [revised] = await api.ok("POST", "content/units/erratum/search/", { criteria: {} });
    expect(revised).toMatchObject({ version: "2", references: [BUG, { id: "CVE-2026-1234", type: "cve" }] });
    for (const id of ["testing", "stable"])
      expect((await yum(id))?.indexes.updateinfo).toContain("CVE-2026-1234");
    expect((await repo("fix-cves", "A-1", "CVE-2026-1234")).changes).toEqual([]);
    await pubhouse.json("rollback");
    expect(await look()).toEqual(afterCopy);

    await repo("remove", "stable", "A-1", "rocket");
    expect(await yum("stable")).toMatchObject({
      packages: ["anvil", "glue", "rope"].map(fileOf),
      advisories: [],
    });
    await pubhouse.json("rollback");
    expect(await look()).toEqual(afterCopy);
    await pubhouse.json("rollback");
    expect(await look()).toEqual(before);
  });

  test("cleared repositories are published empty, and come back whole", async () => {
    const { pubhouse, api, repo, yum, look } = await withContent(store);
    const before = await look();
    await repo("clear", "testing", "docs");
    expect(await yum("testing")).toMatchObject({ packages: [], advisories: [] });
    expect(await readFiles(api.url, "docs")).toEqual({});
    await pubhouse.json("rollback");
    expect(await look()).toEqual(before);
  });

  test("unpublished edits wait, and a rollback publishes only if they have been shown", async () => {
    const { pubhouse, repo, yum } = await withContent(store);
    const first = await repo("copy", "testing", "stable", "anvil", "--no-publish");
    await repo("remove", "stable", "glue", "--no-publish");
    expect((await pubhouse.json("verify")).differences).toEqual([]);
    await pubhouse.json("rollback");
    expect((await yum("stable"))?.packages).toEqual([fileOf("glue")]);
    await repo("publish", "stable");
    expect((await yum("stable"))?.packages).toEqual(["anvil", "glue"].map(fileOf));
    await pubhouse.json("rollback", first.id);
    expect((await yum("stable"))?.packages).toEqual([fileOf("glue")]);
  });

  test("a recursive copy brings what is required, and a copy keeps user metadata", async () => {
    const { api, push, repo } = await withStore(store);
    const trap = buildRpm({ name: "trap", requires: ["rope"] });
    await push(writeTree({ ...packages("a", "rope", "glue"), "a/RPMS/trap.rpm": trap }));
    await repo("create", "b");
    const search = () =>
      api.ok("POST", "content/units/rpm/search/", { criteria: { filters: { name: "trap" } } });
    await api.ok("PUT", `content/units/rpm/${(await search())[0]._id}/pulp_user_metadata/`, {
      cdn_path: "/x",
    });
    await repo("copy", "a", "b", "trap", "--recursive");
    expect((await readYum(api.url, "b"))?.packages).toEqual(["rope", "trap"].map(fileOf));
    expect((await search())[0].pulp_user_metadata).toEqual({ cdn_path: "/x" });
    expect((await api.ok("GET", "repositories/")).map(({ id }) => id)).toEqual(["a", "b"]);
  });

  test("bad edits, and repositories in maintenance, are refused with nothing touched", async () => {
    const { pubhouse, push, repo, flags, look } = await withContent(store);
    const run = (...argv: string[]) => pubhouse.run(...argv, ...flags);
    const report = (text: string) =>
      push(writeTree({ "redhat-maintenance/FILES/repos.json": text }), "--ignore-maintenance");
    const before = await look();
    expect(await run("repo", "fix-cves", "B-9", "CVE-2026-1234")).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("B-9"),
    });
    expect((await run("repo", "fix-cves", "A-1", "1234")).code).toBe(2);
    expect((await run("repo", "copy", "docs", "stable")).code).toBe(3);

    await report(JSON.stringify({ repos: { stable: { owner: "wile", message: "Moving disks" } } }));
    const source = [writeTree(packages("stable", "anvil")), "--allow-unsigned"];
    for (const argv of [
      ["push", ...source],
      ["plan", ...source],
      ["repo", "clear", "stable"],
    ]) {
      const stderr = expect.stringMatching(/wile.*Moving disks[\s\S]*--ignore-maintenance/);
      expect(await run(...argv)).toMatchObject({ code: 3, stderr });
    }
    expect((await repo("copy", "stable", "testing", "--dry-run")).changes).toHaveLength(1);
    await report("{half");
    expect(await run("push", ...source)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("report cannot be read"),
    });
    expect(await look()).toEqual(before);
    expect((await repo("clear", "stable", "--ignore-maintenance")).changes).toHaveLength(1);
  });
});
