import { expect, test } from "vitest";
import { clearRepo } from "../../src/cli/compat/pulp/clear-repo.js";
import { copyRepo } from "../../src/cli/compat/pulp/copy-repo.js";
import { readFiles, readYum } from "../support/consumer.js";
import { recordsIn } from "../support/pubtools.js";
import { startSite } from "../support/pubtools-site.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const ID = "RHBA-2026:1";
const OS = { ...packages("os", "anvil", "tongs"), "os/ERRATA/a.json": advisory(ID, ["anvil"]) };

test("trap 22: clear-repo records no destination, and never fires task_pulp_flush", async () => {
  const { api, user, run } = await startSite(OS);
  await api.create("empty");
  const { code, stderr, heard } = await run(clearRepo, "os", "empty");
  expect(code, stderr).toBe(0);
  expect(await readYum(api.url, "os")).toMatchObject({ packages: [], advisories: [] });
  expect(stderr).toMatch(/empty: no content removed.*os: removed 1 erratum\(s\), 2 rpm\(s\), tasks: /s);
  expect(heard).toEqual(
    expect.arrayContaining(["pre_publish os clean=true force=undefined", "published empty"]),
  );
  expect(heard).not.toContain("flush");
  const records = recordsIn(user.cwd).map(({ filename, dest }) => `${filename} ${dest}`);
  expect(records.sort()).toEqual([ID, fileOf("anvil"), fileOf("tongs")].map((name) => `${name} null`));
});

test("traps 20 and 21: clear-repo keeps to its types, flushes without a publish, and can skip the flush", async () => {
  const { ud, run, counts, setProduct } = await startSite(OS);
  await setProduct("os", 69);
  const flags = ["os", "--udcache-url", ud.url, "--content-type"];
  expect(await run(clearRepo, ...flags, "", "--skip", "flush-ud-cache")).toMatchObject({ code: 0 });
  expect([await counts("os"), ud.flushed]).toEqual([{ rpm: 2, erratum: 1 }, []]);
  const { heard } = await run(clearRepo, ...flags, "erratum,unheard-of", "--skip", "publish");
  expect([await counts("os"), heard]).toEqual([{ rpm: 2 }, ["stop failed=false"]]);
  expect(ud.flushed).toContain("repo/os");
});

test("copy-repo copies each pair, and an advisory brings its packages", async () => {
  const { api, user, run } = await startSite({ ...OS, "docs/FILES/a": "a" });
  await api.create("stable");
  await api.create("mirror", "iso");
  const first = await run(copyRepo, "os,stable", "os,stable", "--content-type", " Erratum");
  expect(first.code, first.stderr).toBe(0);
  expect(await readYum(api.url, "stable")).toMatchObject({ packages: [fileOf("anvil")], advisories: [ID] });
  expect(first.heard).toEqual([
    "pre_publish stable clean=false force=undefined",
    "published stable",
    "stop failed=false",
  ]);

  const { stderr } = await run(copyRepo, "os,stable", "docs,mirror");
  expect(stderr).toContain("stable: copied 1 erratum(s), 2 rpm(s), tasks: ");
  expect((await readYum(api.url, "stable"))?.packages).toHaveLength(2);
  expect(await readFiles(api.url, "mirror")).toEqual({ a: "a" });
  expect(() => recordsIn(user.cwd)).toThrow("ENOENT");
});

test("trap 21: with --skip publish, copy-repo still flushes", async () => {
  const { api, ud, run, counts, setProduct } = await startSite(OS);
  await api.create("stable");
  await setProduct("stable", 69);
  const flags = ["--content-type", "srpm", "--skip", "publish", "--udcache-url", ud.url];
  expect(await run(copyRepo, "os,stable", ...flags)).toMatchObject({ code: 0, heard: ["stop failed=false"] });
  expect([await counts("stable"), await readYum(api.url, "stable")]).toEqual([{ rpm: 2 }, undefined]);
  expect(ud.flushed).toContain("repo/stable");
});

test("wrong pairs, repositories and types give 30", async () => {
  const { api, run } = await startSite();
  await api.create("os");
  await api.ok("POST", "repositories/", { id: "images", notes: { "_repo-type": "docker-repo" } });
  for (const [message, command, ...argv] of [
    ["Got: 'os'", copyRepo, "os"],
    ["Got: 'os, os'", copyRepo, "os, os"],
    ["don't exist: a, b", copyRepo, "os,b", "a,os"],
    ["Unsupported content type(s): deb", copyRepo, "os,os", "--content-type", "rpm,deb"],
    ["not supported: images", copyRepo, "os,images"],
    ["not supported: images", clearRepo, "images"],
    ["don't exist: a", clearRepo, "os", "a"],
  ] as const)
    expect(await run(command, ...argv)).toMatchObject({ code: 30, stderr: expect.stringContaining(message) });
});
