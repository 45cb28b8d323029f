import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";
import { run } from "./support/programs.js";

async function setUp(remote: object, type: string, repository: string, config: object) {
  const pubhouse = new Pubhouse();
  writeTree({ "pubhouse.yaml": JSON.stringify({ rsyncRemotes: [remote] }) }, pubhouse.cwd);
  await pubhouse.push(writeTree({ ...packages("os", "anvil"), "docs/FILES/a b": "a" }));
  const api = await startApi(pubhouse);
  const distributor = {
    distributor_id: "cdn_distributor",
    distributor_type_id: type,
    distributor_config: config,
  };
  await api.ok("POST", `repositories/${repository}/distributors/`, distributor);
  const send = (override_config = {}) =>
    api.act(repository, "publish", { id: "cdn_distributor", override_config });
  return { pubhouse, send };
}

test("a yum repository arrives in steps that dnf can read, and loses old files only on request", async () => {
  const root = tempDir();
  const config = {
    predistributor_id: "yum_distributor",
    relative_url: "el9/os",
    remote: { root: `${root}/cdn` },
  };
  const { pubhouse, send } = await setUp({ root }, "rpm_rsync_distributor", "os", config);
  const tree = join(root, "cdn/el9/os");

  await send({ content_units_only: true });
  expect(readdirSync(join(root, "cdn"))).toEqual(["content"]);
  await send({ skip_repodata: true });
  expect(readdirSync(tree)).toEqual(["Packages"]);
  expect(readlinkSync(join(tree, "Packages/a", fileOf("anvil")))).toMatch(/^(\.\.\/){4}content\/units\//);
  expect((await send()).result).toBe("success");
  expect((await send()).result).toBe("skipped");

  await pubhouse.push(writeTree(packages("os", "rope")));
  await send();
  const dnf = [
    "dnf",
    "-q",
    "--releasever=9",
    `--installroot=${tempDir()}`,
    `--repofrompath=cdn,${tree}`,
    "--repo=cdn",
  ] as const;
  expect(await run([...dnf, "repoquery", "--qf", "%{name}"])).toBe("anvil\nrope\n");

  await pubhouse.json("rollback");
  await send();
  expect(existsSync(join(tree, "Packages/r", fileOf("rope")))).toBe(true);
  await send({ delete: true });
  expect(readdirSync(join(tree, "Packages"))).toEqual(["a"]);
  expect(readdirSync(join(tree, "repodata"))).toHaveLength(6);
});

test("another host is reached through ssh, with the server's own login and key", async () => {
  const [root, bin] = [join(tempDir(), "a $b;c"), tempDir()];
  // Stands in for ssh: notes its arguments, and runs the remote command here.
  const ssh = `#!/bin/sh\nprintf '%s\\n' "$@" > ${bin}/args\nshift 9\nexec sh -c "$*"\n`;
  writeFileSync(join(bin, "ssh"), ssh, { mode: 0o755 });
  const remote = {
    host: "cdn.example.com",
    root,
    user: "deploy",
    port: 2222,
    identityFile: "/keys/it's mine",
  };
  const config = { remote: { host: remote.host, root, ssh_identity_file: "/etc/shadow" } };
  const { pubhouse, send } = await setUp(remote, "iso_rsync_distributor", "docs", config);
  pubhouse.env.PATH = `${bin}:${process.env.PATH}`;

  await send({ rsync_extra_args: ["-v", "--exclude", "*.tmp"] });
  expect(readFileSync(join(root, "docs/a b"), "utf8")).toBe("a");
  expect(readFileSync(join(root, "docs/PULP_MANIFEST"), "utf8")).toMatch(/^a b,/);
  expect(readFileSync(join(bin, "args"), "utf8").split("\n").slice(0, 9)).toEqual([
    "-o",
    "BatchMode=yes",
    "-l",
    "deploy",
    "-p",
    "2222",
    "-i",
    "/keys/it's mine",
    "cdn.example.com",
  ]);
});

test("packages that a sync put off are downloaded before they are sent", async () => {
  const root = tempDir();
  const feed = await startApi();
  await feed.pubhouse.push(writeTree(packages("feed", "magnet")));
  const { pubhouse, send } = await setUp({ root }, "rpm_rsync_distributor", "os", { remote: { root } });
  await pubhouse.json(
    "repo",
    "sync",
    "os",
    "--feed",
    `${feed.url}/pulp/repos/feed/`,
    "--download-policy",
    "on_demand",
    "--no-publish",
  );
  await pubhouse.json("repo", "publish", "os", "--distributor", "yum_distributor");
  await send();
  expect(existsSync(join(root, "os/Packages/m", fileOf("magnet")))).toBe(true);
});

test("an edit is sent on, and so is its rollback", async () => {
  const root = tempDir();
  const config = { predistributor_id: "yum_distributor", relative_url: "os", remote: { root } };
  const { pubhouse } = await setUp({ root }, "rpm_rsync_distributor", "os", config);
  const repomd = () => readFileSync(join(root, "os/repodata/repomd.xml"), "utf8");
  await pubhouse.push(writeTree(packages("testing", "rope")));
  await pubhouse.json("repo", "copy", "testing", "os");
  expect(existsSync(join(root, "os/Packages/r", fileOf("rope")))).toBe(true);
  const sent = repomd();
  await pubhouse.json("rollback");
  expect(repomd()).not.toBe(sent);
});
