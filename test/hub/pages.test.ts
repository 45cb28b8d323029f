import { expect, test } from "vitest";
import { ADMIN_PASSWORD } from "../support/api.js";
import { readFiles } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { ADMIN, startHub, webLogin } from "../support/hub.js";
import { advisory, packages } from "../support/staging.js";

test("pages need a session, which ends with a logout or a new password, and counts for no API", async () => {
  const { api } = await startHub();
  const locationOf = (response: Response) =>
    new URL(response.headers.get("location") ?? "", response.url).href.replace(api.url, "");
  const stranger = await webLogin(api.url, "admin", "wrong");
  expect([stranger.cookie, locationOf(await stranger.get("releases/7"))]).toEqual([
    "",
    "/hub/login?next=releases%2F7",
  ]);
  for (const [next, path] of [
    ["tasks", "/hub/tasks"],
    ["//example.com", "/hub/releases"],
  ])
    expect(locationOf(await stranger.post("login", { login: "admin", password: ADMIN_PASSWORD, next }))).toBe(
      path,
    );

  const [first, second] = [await webLogin(api.url), await webLogin(api.url)];
  expect(first.setCookie).toMatch(/HttpOnly; SameSite=Lax/);
  expect((await first.get("releases")).headers.get("content-security-policy")).toMatch(
    /^default-src 'none'(?!.*unsafe)/,
  );
  for (const path of ["/api/hub/v1/jobs", "/pulp/api/v2/repositories/"])
    expect((await fetch(api.url + path, { headers: { cookie: first.cookie } })).status).toBe(401);
  await first.post("logout", { csrf: first.csrf });
  expect([(await first.get("tasks")).status, (await second.get("tasks")).status]).toEqual([303, 200]);
  await api.ok("PUT", "users/admin/", { delta: { password: "another one" } });
  expect((await second.get("tasks")).status).toBe(303);
});

test("a button works only with the session's own token, from this site, and with the right", async () => {
  const { api, hub, stage, submit, reach, pubhouse } = await startHub({ main: {}, other: {} });
  const { release } = await reach(
    await submit({ command: "push", target: "main", sources: [stage({ "docs/FILES/a": "a" })] }),
  );
  for (const [login, target] of [
    ["viewer", "main"],
    ["stranger", "other"],
  ]) {
    await api.ok("POST", "users/", { login, password: "a password" });
    await pubhouse.json("user", "grant", login, "view", "--target", target);
  }
  const [admin, viewer, stranger] = [
    await webLogin(api.url),
    await webLogin(api.url, "viewer", "a password"),
    await webLogin(api.url, "stranger", "a password"),
  ];
  const path = `releases/${release}/rollback`;
  const refused = [
    await admin.post(path, {}),
    await admin.post(path, { csrf: viewer.csrf }),
    await admin.post(path, { csrf: admin.csrf }, { "sec-fetch-site": "same-site" }),
    await admin.post(
      "login",
      { login: "admin", password: ADMIN_PASSWORD },
      { origin: "https://example.com" },
    ),
    await viewer.post(path, { csrf: viewer.csrf }),
    await stranger.get(`releases/${release}`),
    await stranger.get(`releases/${release}/files/pushitems.jsonl`),
  ];
  expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 404, 404]);
  expect(await viewer.text(`releases/${release}`)).not.toContain("Roll back");
  expect((await admin.post(path, { csrf: admin.csrf })).status).toBe(303);
  await reach((await hub.jobs(ADMIN))[0]);
  expect(await readFiles(api.url, "docs")).toBeUndefined();
});

test("packages are found by any part of their name, and advisories by CVE, a page at a time", async () => {
  const { api, pubhouse } = await startHub();
  const names = Array.from({ length: 52 }, (_, at) => `part${String(at).padStart(2, "0")}`);
  const references = [{ type: "cve", id: "CVE-2026-0042", href: "https://example.com/42", title: "" }];
  await pubhouse.push(
    writeTree({
      ...packages("os", ...names, "libstdc++"),
      "os/ERRATA/a.json": advisory("ACME-1", ["part07"], { references }),
      "os/ERRATA/b.json": advisory("ACME-2", ["part08"]),
    }),
  );
  const { text } = await webLogin(api.url);
  const found = async (query: string) =>
    [...(await text(`repositories/os?${query}`)).matchAll(/scope="row">(.*?)(-1\.0.*?)?</g)].map(
      ([, name]) => name,
    );
  expect(await found("q=STDC%2B%2B")).toEqual(["libstdc++"]);
  expect([await found("q=part"), await found("q=part&skip=50")]).toEqual([
    names.slice(0, 50),
    names.slice(50),
  ]);
  expect([await found("kind=advisories&q=cve-2026-0042"), await found("kind=advisories&q=part08")]).toEqual([
    ["ACME-1"],
    ["ACME-2"],
  ]);
});
