import { expect, test } from "vitest";
import { deleteCommand } from "../../src/cli/compat/pulp/delete.js";
import { readFiles, readYum, sha256, snapshot } from "../support/consumer.js";
import { faultyProxy } from "../support/faulty-proxy.js";
import { generateKey } from "../support/keys.js";
import { recordsIn } from "../support/pubtools.js";
import { startSite } from "../support/pubtools-site.js";
import { buildRpm, signRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const DOCS = { "docs/FILES/a": "a", "docs/FILES/b": "b" };
const ANVIL = fileOf("anvil");

test("trap 22: delete records the repository and fires task_pulp_flush; its release can be rolled back", async () => {
  const { api, user, run } = await startSite(DOCS);
  const { code, stderr, steps, heard } = await run(
    deleteCommand,
    "--repo",
    "docs,other",
    "--file",
    "a,absent",
  );
  expect(code, stderr).toBe(0);
  expect(await readFiles(api.url, "docs")).toEqual({ b: "b" });
  expect(steps).toEqual(
    expect.arrayContaining(["Delete files", "Get files", "Unassociate files", "Record push items"]),
  );
  expect(heard).toContain("flush");
  for (const line of ["don't exist as file: absent", "a is not present in other", "docs: removed 1 iso(s)"])
    expect(stderr).toContain(line);
  expect(recordsIn(user.cwd)).toEqual([
    {
      filename: "a",
      state: "DELETED",
      origin: "pulp",
      dest: "docs",
      checksums: { sha256: sha256("a") },
      src: null,
      build: null,
      signing_key: null,
    },
  ]);

  await user.json("rollback", /pubhouse rollback (\S+)/.exec(stderr)?.[1] ?? "");
  expect(await readFiles(api.url, "docs")).toEqual({ a: "a", b: "b" });
});

test("RPMs go by their key, and * spares the upload repositories and what a rollback needs", async () => {
  const { privateKey, fingerprint } = await generateKey();
  const { api, run, counts } = await startSite({
    ...packages("os", "anvil"),
    ...packages("all-rpm-content-00", "anvil"),
    [`signed/RPMS/${ANVIL}`]: await signRpm(buildRpm({ name: "anvil" }), privateKey),
  });
  const left = async () =>
    Promise.all(["os", "signed", "all-rpm-content-00"].map(async (id) => (await counts(id)).rpm ?? 0));
  const flags = ["--repo", "*", "--file", ANVIL, "--allow-unsigned"];
  await run(deleteCommand, ...flags, "--signing-key", fingerprint.slice(-8).toUpperCase());
  expect(await left()).toEqual([1, 0, 1]);
  await run(deleteCommand, ...flags);
  expect(await left()).toEqual([0, 0, 1]);
  const again = await run(deleteCommand, ...flags);
  expect([again.code, again.steps.includes("Publish")]).toEqual([0, false]);
  expect((await readYum(api.url, "os"))?.packages).toEqual([]);
});

test("a module goes with its packages, by a name that it completes", async () => {
  const module = (stream: string, rpm: string) =>
    `---\ndocument: modulemd\nversion: 2\ndata: {name: forge, stream: "${stream}", version: 8060020220315191626, context: c0ffee, arch: noarch, summary: s, description: d, license: {module: [MIT]}, artifacts: {rpms: ["${rpm}-0:1.0-1.noarch"]}}\n...\n`;
  const { api, user, run, counts } = await startSite({
    ...packages("os", "anvil", "tongs"),
    "os/MODULEMD/modules.yaml": module("1", "anvil") + module("2", "tongs"),
  });
  const { code, stderr } = await run(deleteCommand, "--repo", "os", "--file", "forge:1:8060020220315191626");
  expect(code, stderr).toBe(0);
  expect((await readYum(api.url, "os"))?.packages).toEqual([fileOf("tongs")]);
  expect(await counts("os")).toEqual({ rpm: 1, modulemd: 1 });
  expect(recordsIn(user.cwd).map(({ filename }) => filename)).toEqual([
    ANVIL,
    "forge:1:8060020220315191626:c0ffee:noarch",
  ]);
});

test("trap 26: an advisory's package goes by its checksum, and a namesake stays", async () => {
  const listed = {
    ...JSON.parse(advisory("A", ["anvil"])).pkglist[0].packages[0],
    sum: ["sha256", sha256(buildRpm({ name: "anvil" }))],
  };
  const { api, run, counts } = await startSite({
    ...packages("os", "anvil"),
    "os/ERRATA/a.json": advisory("RHBA-2026:1", [], { pkglist: [{ name: "all", packages: [listed] }] }),
    [`other/RPMS/${ANVIL}`]: buildRpm({ name: "anvil", summary: "Rebuilt" }),
  });
  await api.act("other", "associate", { source_repo_id: "os", criteria: { type_ids: ["erratum"] } });
  expect(await run(deleteCommand, "--advisory", "absent")).toMatchObject({ code: 30 });
  const { code, stderr } = await run(deleteCommand, "--advisory", "RHBA-2026:1,absent");
  expect(code, stderr).toBe(0);
  expect(stderr).toContain("Advisory(ies) not found: absent");
  expect((await readYum(api.url, "os"))?.packages).toEqual([]);
  expect(await counts("os")).toEqual({ erratum: 1 });
  expect(await counts("other")).toEqual({ rpm: 1, erratum: 1 });
});

test("trap 21: with --skip publish, delete still fires the hook and flushes", async () => {
  const { api, ud, run, counts, setProduct } = await startSite(DOCS);
  await setProduct("docs", 69);
  const flags = ["--udcache-url", ud.url, "--skip", "flush-ud-cache", "--skip", "publish"];
  const { heard } = await run(deleteCommand, "--repo", "docs", "--file", "a", ...flags);
  expect(heard).toEqual(["flush", "stop failed=false"]);
  expect(ud.flushed).toContain("repo/docs");
  expect(await counts("docs")).toEqual({ iso: 1 });
  expect(await readFiles(api.url, "docs")).toEqual({ a: "a", b: "b" });
});

test("trap 20: skipping other steps of delete does no harm", async () => {
  const { ud, run, counts, setProduct } = await startSite(DOCS);
  await setProduct("docs", 69);
  const flags = ["--repo", "docs", "--file", "a", "--udcache-url", ud.url, "--skip"];
  expect(await run(deleteCommand, ...flags, "unassociate-files")).toMatchObject({ code: 0 });
  expect(await counts("docs")).toEqual({ iso: 2 });
  const { code, stderr } = await run(
    deleteCommand,
    ...flags,
    "flush-ud-cache,set-cdn_published,get-files,record-push-items",
  );
  expect([code, await counts("docs"), ud.requests]).toEqual([0, { iso: 1 }, []]);
  expect(stderr).toContain("Set cdn_published: skipped");
});

test("a failed publish rolls the removal back, and leaves no record", async () => {
  const { api, user, run, counts } = await startSite(DOCS);
  const before = await snapshot(api.url, "docs");
  const proxy = await faultyProxy(api.url, ({ url }) =>
    url?.endsWith("/actions/publish/") ? "refuse" : "pass",
  );
  user.env.PUBTOOLS_PULPLIB_RETRY_ATTEMPTS = "1";
  const { code, stderr } = await run(deleteCommand, "--repo", "docs", "--file", "a", "--pulp-url", proxy);
  expect(code).toBe(1);
  expect(stderr).toMatch(/Publish: failed.*was rolled back/s);
  expect([await counts("docs"), await snapshot(api.url, "docs")]).toEqual([{ iso: 2 }, before]);
  expect(() => recordsIn(user.cwd)).toThrow("ENOENT");
});
