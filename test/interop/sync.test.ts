import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { tempDir } from "../support/files.js";
import { Host, mirror, trySync, yumFiles } from "../sync/feed.js";
import { Dnf, repoFile } from "./support/dnf.js";
import { run } from "./support/programs.js";
import { sample } from "./support/samples.js";

function filesIn(dir: string) {
  const entries = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [relative(dir, path), readFileSync(path)]));
}

/** A sample as createrepo_c makes a repository of it. */
async function createrepo(name: string, ...flags: string[]) {
  const dir = tempDir();
  cpSync(sample(name), dir, { recursive: true });
  const has = (file: string) => readdirSync(dir).includes(file);
  rmSync(join(dir, "modules.yaml"));
  // dnf fails to list groups where a repository has none.
  if (!has("comps.xml")) cpSync(sample("zoo", "comps.xml"), join(dir, "comps.xml"));
  await run(["createrepo_c", ...flags, "--groupfile=comps.xml", dir]);
  for (const file of ["updateinfo.xml", "modules.yaml", "productid"].filter(
    (one) => one === "modules.yaml" || has(one),
  ))
    await run(["modifyrepo_c", sample(name, file), join(dir, "repodata")]);
  return filesIn(dir);
}

const dnfAt = (id: string, baseurl: string) => new Dnf(repoFile(id, { name: id, baseurl, gpgcheck: 0 }));

test.each(["zoo", "zoo-modular"])(
  "dnf sees in a sync of %s what it sees in the feed, under either policy",
  async (name) => {
    const host = await Host.start(await createrepo(name));
    const expected = await dnfAt(name, host.url).view();
    expect(expected.packages.length).toBeGreaterThan(20);
    const indexes = [];
    for (const download_policy of ["immediate", "on_demand"]) {
      const api = await startApi();
      await mirror(api, name, { feed: host.url, download_policy });
      const dnf = dnfAt(name, `${api.url}/pulp/repos/${name}/`);
      expect(await dnf.view()).toEqual(expected);
      if (name === "zoo") {
        await dnf.run("install", "walrus", "--setopt=zoo.module_hotfixes=1");
        expect(await dnf.installed()).toEqual(["walrus"]);
      }
      indexes.push((await readYum(api.url, name))?.indexes);
    }
    expect(indexes[1]).toEqual(indexes[0]);
  },
);

test("every compression and checksum type that createrepo_c writes gives the same content", async () => {
  const host = await Host.start();
  const variants = [
    ["--general-compress-type=gz", "--checksum=sha256", "--zck"],
    ["--general-compress-type=xz", "--checksum=sha512"],
    ["--general-compress-type=bz2", "--checksum=sha384", "--simple-md-filenames"],
  ];
  const seen = [];
  for (const flags of variants) {
    host.files = await createrepo("zoo", ...flags);
    const api = await startApi();
    await mirror(api, "zoo", { feed: host.url });
    seen.push(await readYum(api.url, "zoo"));
  }
  expect(seen[0]?.packages).toHaveLength(38);
  expect(seen).toEqual(variants.map(() => seen[0]));
});

test("metadata packed by zstd, xz or bzip2, or not at all, gives the same content, whatever its name", async () => {
  const host = await Host.start();
  const records = Object.fromEntries(
    Object.entries({ updateinfo: "updateinfo.xml", group: "comps.xml", modules: "modules.yaml" }).map(
      ([type, file]) => [type, readFileSync(sample("zoo", file))],
    ),
  );
  const packages = readdirSync(sample("zoo"))
    .filter((name) => name.endsWith(".rpm"))
    .map((name) => ({ name, built: readFileSync(sample("zoo", name)) }));
  const programs = [
    ["cat"],
    ["zstd", "-19"],
    ["zstd", "--long"],
    ["xz", "--check=sha256"],
    ["xz", "-T2", "--block-size=4k"],
    ["bzip2", "-1"],
  ];
  const seen = [];
  for (const [program, ...flags] of programs) {
    host.files = yumFiles(packages, {
      records,
      compress: (input) => execFileSync(program, flags, { input }),
    });
    const api = await startApi();
    await mirror(api, "zoo", { feed: host.url });
    seen.push(await readYum(api.url, "zoo"));
  }
  expect(seen[0]?.advisories.length).toBeGreaterThan(0);
  expect(seen).toEqual(programs.map(() => seen[0]));
});

// These samples are metadata alone, so their packages can only be listed.
test.each(readdirSync(sample("repos")))(
  "%s syncs if dnf can use it, and then lists the same packages",
  async (name) => {
    const [api, host] = await Promise.all([startApi(), Host.start(filesIn(sample("repos", name)))]);
    const query = [
      "repoquery",
      "--disable-modular-filtering",
      "--queryformat=%{name} %{evr} %{arch} %{provides} %{requires}",
    ];
    const theirs = await dnfAt("sample", host.url).attempt(...query);
    await api.create("sample", "yum", { feed: host.url, download_policy: "on_demand" });
    const { state, error } = await trySync(api, "sample");
    expect(state, error?.description ?? theirs.stderr).toBe(theirs.code === 0 ? "finished" : "error");
    await api.publish("sample");
    expect(await dnfAt("sample", `${api.url}/pulp/repos/sample/`).run(...query)).toBe(theirs.stdout);
  },
);
