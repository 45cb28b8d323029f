import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Api, basic, startApi } from "../support/api.js";
import { tempDir, writeTree } from "../support/files.js";
import { fileOf, packages } from "../support/staging.js";
import { addUser, certify, startTls } from "./support.js";

const originOf = (name: string) => `/content/origin/rpms/${name}/1.0/1/none/${fileOf(name)}`;
const configure = (api: Api, id: string, distributor_config: object) =>
  api.task("PUT", `repositories/${id}/distributors/yum_distributor/`, { distributor_config });

test("every way to a protected repository needs its authority's certificate, or an account that may read it", async () => {
  const authority = certify("customers", "authority");
  const api = await startApi();
  await api.create("gold", "yum", {}, { relative_url: "paid/gold", auth_ca: authority.cert });
  await api.create("vault", "iso", {}, { ssl_auth_ca_cert: authority.cert });
  await api.create("staff", "yum", {}, { protected: "true" });
  const files = {
    ...packages("gold", "anvil", "shared"),
    ...packages("staff", "bolt"),
    "vault/FILES/plan": "plan",
  };
  await api.pubhouse.push(writeTree({ ...files, ...packages("open", "shared") }));
  await api.pubhouse.push(writeTree(packages("gold", "lingering")));
  await api.pubhouse.json("rollback");
  await addUser(api, "reader", { "/v2/repositories/": ["READ"] });
  await addUser(api, "outsider", { "/v2/repositories/open/": ["READ"] });

  const { client } = await startTls(api.pubhouse);
  const stranger = client();
  const customer = client(certify("acme", "client", authority));
  const reader = client(undefined, basic("reader", "secret"));
  const outsider = client(undefined, basic("outsider", "secret"));
  const lapsed = client(certify("acme", "client", authority, -1));
  const forger = client(certify("acme", "client", certify("customers", "authority")));
  const sha256 = createHash("sha256").update("plan").digest("hex");
  const gold = [
    "",
    "gold.repo",
    "config.repo",
    "Packages/",
    "/repodata/repomd.xml",
    `Packages/l/${fileOf("lingering")}`,
  ];
  for (const path of [
    ...gold.map((rest) => `/pulp/repos/paid/gold/${rest}`),
    "/pulp/repos/paid%2Fgold/repodata/repomd.xml",
    "/pulp/isos/vault/plan",
    "/pulp/isos/vault/PULP_MANIFEST",
    originOf("anvil"),
    `/content/origin/files/sha256/${sha256.slice(0, 2)}/${sha256}/plan`,
  ]) {
    const replies = await Promise.all(
      [customer, reader, outsider, stranger, lapsed, forger].map((get) => get(path)),
    );
    expect(
      replies.map(({ status }) => status),
      path,
    ).toEqual([200, 200, 403, 401, 401, 401]);
    for (const { headers } of replies) expect(headers.get("cache-control"), path).toBe("private, no-cache");
    expect(replies[3].headers.get("www-authenticate")).toMatch(/^Basic/);
  }
  expect((await stranger("/pulp/isos/vault/plan", "HEAD")).status).toBe(401);
  expect((await stranger("/pulp/isos/vault/none")).status).toBe(401);
  expect((await customer("/pulp/repos/staff/")).status).toBe(401);
  expect((await customer("/pulp/api/v2/repositories/gold/")).status).toBe(401);
  expect((await reader("/pulp/repos/staff/")).status).toBe(200);

  for (const path of [
    "/",
    "/pulp/repos/",
    "/pulp/isos/",
    "/pulp/repos/listing",
    "/pulp/repos/paid/",
    "/pulp/repos/paid/listing",
  ]) {
    expect((await stranger(path)).text, path).not.toMatch(/paid|gold|vault|staff/);
    expect((await customer(path)).text, path).toMatch(/paid|gold|vault/);
    expect((await customer(path)).headers.get("cache-control"), path).toContain("private");
  }
  for (const path of [originOf("shared"), `/pulp/repos/open/Packages/s/${fileOf("shared")}`]) {
    const { status, headers } = await client(undefined, basic("reader", "wrong"))(path);
    expect([status, headers.get("cache-control")], path).toEqual([200, "public, max-age=300"]);
  }
});

test("protection starts and ends with the setting, and an export then holds none of the repository", async () => {
  const api = await startApi();
  const { pubhouse } = api;
  await pubhouse.push(writeTree({ ...packages("el9", "anvil"), ...packages("open", "bolt") }));
  const path = `pulp/repos/el9/Packages/a/${fileOf("anvil")}`;
  const status = async () => (await fetch(`${api.url}/${path}`, { method: "HEAD" })).status;
  const directory = tempDir();
  await pubhouse.json("export", directory);
  expect([await status(), existsSync(join(directory, path))]).toEqual([200, true]);

  await configure(api, "el9", { protected: true, relative_url: "moved" });
  expect(await status()).toBe(401);
  expect(await pubhouse.json("export", directory)).toMatchObject({
    repositories: ["open"],
    protected: ["el9"],
  });
  expect((await pubhouse.run("export", directory)).stdout).toContain("Left out el9, which is protected.");
  expect(existsSync(join(directory, "pulp/repos/el9"))).toBe(false);

  await configure(api, "el9", { protected: false, relative_url: "el9" });
  expect(await status()).toBe(200);
  await api.publish("el9", "yum", { auth_ca: "not a certificate" });
  expect(await status()).toBe(401);
});

test("the files of a protected repository's withdrawn tree do not outlast the repository", async () => {
  const api = await startApi();
  await api.create("gold", "yum", {}, { protected: true });
  await api.pubhouse.push(writeTree(packages("gold", "anvil")));
  await api.pubhouse.json("rollback");
  await api.task("DELETE", "repositories/gold/");
  expect((await fetch(`${api.url}/pulp/repos/gold/Packages/a/${fileOf("anvil")}`)).status).toBe(404);
});
