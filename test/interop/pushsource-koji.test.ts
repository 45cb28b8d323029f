import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { pushsourceLs } from "../../src/cli/compat/pushsource/ls.js";
import { writeTree } from "../support/files.js";
import { type KojiBuild, kojiHub, recordedBuilds } from "../support/koji.js";
import { Pubhouse } from "../support/pubhouse.js";
import { runDropIn } from "../support/pubtools.js";
import { run } from "./support/programs.js";
import { sample } from "./support/samples.js";

/** Gives the items that the real pushsource-ls lists, after checking that ours lists the same. */
async function listed(builds: KojiBuild[], files: Parameters<typeof writeTree>[0], ...queries: string[]) {
  const bin = dirname((await run(["bash", "scripts/install-python-peers.sh"])).trim());
  const [hub, basedir, user] = [await kojiHub(builds), writeTree(files), new Pubhouse()];
  user.env.HOME = user.cwd;
  const argv = ["--format", "yaml", ...queries.map((query) => `koji:${hub.url}?basedir=${basedir}&${query}`)];
  const theirs = itemsIn(await run([join(bin, "pushsource-ls"), ...argv], user.options));
  const ours = await runDropIn(pushsourceLs, user, ...argv);
  expect(ours.code, ours.stderr).toBe(0);
  expect(itemsIn(ours.stdout)).toEqual(theirs);
  return theirs;
}

// Pushsource lists items in the order in which its threads finish.
function itemsIn(yaml: string): object[] {
  return parse(yaml).sort((a: object, b: object) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
}

test("RPMs and modules are listed as pushsource lists them", async () => {
  const name = "walrus-5.21-1.noarch.rpm";
  const archives = ["x86_64", "s390x", "src"].map((arch) => ({
    btype: "module",
    filename: `modulemd.${arch}.txt`,
  }));
  const items = await listed(
    [
      { name: "walrus", version: "5.21", release: "1", rpms: [{}] },
      { name: "varnish", version: "6.0", release: "1", volume_name: "old", archives },
    ],
    {
      [`packages/walrus/5.21/1/data/signed/f78fb195/noarch/${name}`]: readFileSync(sample("koji/rpms", name)),
      "vol/old/packages/varnish/6.0/1/files/module/modulemd.x86_64.txt": readFileSync(
        sample("koji/modulemd-varnish-x86_64.yaml"),
      ),
    },
    `rpm=${name},absent-1-1.noarch.rpm&signing_key=00000000,F78FB195&dest=b,a`,
    "rpm=1000",
    `rpm=${name}&signing_key=00000000`,
    "module_build=varnish-6.0-1&dest=a",
    "module_build=2&module_filter_filename=modulemd.x86_64.txt",
  );
  expect(items).toHaveLength(8);
});

test("every recorded container build is listed as pushsource lists it", async () => {
  const builds = recordedBuilds(sample("koji/builds"));
  const items = await listed(builds, {}, `container_build=${builds.map(({ nvr }) => nvr)}&dest=acme/app:1`);
  expect(items.length).toBeGreaterThan(builds.length);
});

test("VM images, CoreOS among them, are listed as pushsource lists them", async () => {
  const image = { arch: "x86_64", boot_mode: "hybrid" };
  const build = {
    version: "9.1",
    completion_time: "2026-01-02 03:04:05.678",
    extra: { typeinfo: { image } },
  };
  const archives = ["raw-xz", "vhd", "qcow2"].map((type_name) => ({
    btype: "image",
    type_name,
    filename: `os.${type_name}`,
    checksum: "a".repeat(32),
    extra: { image },
  }));
  const meta = {
    name: "coreos",
    summary: "CoreOS",
    amis: ["eu-west-1", "us-east-1"].map((name, index) => ({ name, hvm: `ami-${index}` })),
    azure: { url: "https://blobs.example/os.vhd" },
    images: { aws: { sha256: "b".repeat(64) } },
    "coreos-assembler.container-config-git": { branch: "release-4.10" },
  };
  const items = await listed(
    [
      { ...build, name: "acme-os-ec2", release: "3", archives },
      {
        ...build,
        name: "coreos-x86_64",
        release: "b",
        archives: [{ btype: "image", filename: "meta.json" }],
      },
    ],
    { "packages/coreos-x86_64/9.1/b/images/meta.json": JSON.stringify(meta) },
    "vmi_build=acme-os-ec2-9.1-3&dest=cloud",
    // No dest here, since pushsource drops it for CoreOS and pubhouse keeps it.
    "vmi_build=coreos-x86_64-9.1-b",
  );
  expect(items).toHaveLength(5);
});
