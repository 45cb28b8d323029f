import { spawnSync } from "node:child_process";
import { chmodSync, cpSync } from "node:fs";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { describeLocations } from "../../src/cli/output/outcome.js";
import { serverIdentity } from "../access/support.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const stderrOf = async (...argv: string[]) => (await new Pubhouse().run(...argv)).stderr;

test("a file in place of a staging directory gets the source that pushes it", async () => {
  const root = writeTree({ "a.rpm": "", "a.txt": "" });
  expect(await stderrOf("plan", join(root, "a.rpm"))).toContain("'rpm:PATH?dest=REPOSITORY'");
  expect(await stderrOf("plan", join(root, "a.txt"))).toContain("'file:PATH?dest=REPOSITORY'");
});

test("a first sync without a feed names the flag", async () => {
  expect(await stderrOf("repo", "sync", "tools")).toContain("To create it, give --feed.");
});

test("a server that wants a login names the variable", async () => {
  const url = await new Pubhouse().serve();
  expect(await stderrOf("repo", "list", "--pulp-url", url)).toContain("PULP_PASSWORD");
});

test("a server with an unknown authority names the flag", async () => {
  const server = createServer(serverIdentity());
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  onTestFinished(() => void server.close());
  const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  expect(await stderrOf("repo", "list", "--pulp-url", url)).toMatch(/self-signed certificate\. .*--pulp-ca/);
});

test("images in the home are said to need the server", () => {
  const first = (url: string) => describeLocations({ locations: [{ url }] })[0];
  expect(first("docker://127.0.0.1:8080/app:1")).toContain("pubhouse serve");
  expect(first("docker://registry.example.com/app:1")).not.toContain("pubhouse serve");
});

test("a failed install ends with npm's own words", () => {
  const npm = "#!/bin/sh\necho no network >&2\nexit 7\n";
  const root = writeTree({ "package.json": '{"type": "module"}', "package-lock.json": "{}", npm });
  chmodSync(join(root, "npm"), 0o755);
  cpSync("scripts", join(root, "scripts"), { recursive: true });
  const options = { env: { PATH: root }, encoding: "utf8" } as const;
  expect(spawnSync(process.execPath, [join(root, "scripts/ready.js")], options)).toMatchObject({
    status: 7,
    stderr: expect.stringMatching(/no network\n$/),
  });
});
