import { expect, test } from "vitest";
import { OPERATIONS } from "../../src/depot/accounts/grants.js";
import { basic, startApi } from "../support/api.js";
import { addUser, outcome } from "./support.js";

test("a user is created, found, changed and deleted, and no reply shows the password", async () => {
  const api = await startApi();
  const made = await api.send("POST", "users/", { login: "ann@example.com", password: "p:ä" });
  const _href = "/pulp/api/v2/users/ann@example.com/";
  expect([made.status, made.headers.get("location")]).toEqual([201, _href]);
  const { id } = made.body;
  const login = "ann@example.com";
  expect(made.body).toEqual({ _id: { $oid: id }, _ns: "users", _href, id, login, name: login, roles: [] });

  const ann = api.as(basic(login, "p:ä"));
  expect(await ann.ok("PUT", `users/${login}/`, { delta: { name: "Ann", roles: [] } })).toMatchObject({
    name: "Ann",
  });
  const latin1 = api.as({ authorization: `basic ${btoa(`${login}:p:ä`)}` });
  expect(await outcome(latin1.send("GET", `users/${login}/`))).toBe("200");
  expect(await outcome(ann.send("GET", "users/"))).toBe("401 PLP0026");

  expect(await api.ok("GET", "users/")).toMatchObject([
    { login: "admin", roles: ["super-users"] },
    { login },
  ]);
  const search = (filters: object) => api.ok("POST", "users/search/", { criteria: { filters } });
  expect(await search({ name: { $regex: "^A" } })).toMatchObject([{ login }]);
  expect(await search({ password_hash: { $exists: true } })).toEqual([]);
  expect(await api.ok("GET", 'users/search/?filters={"roles":"super-users"}')).toMatchObject([
    { login: "admin" },
  ]);

  expect(await api.ok("DELETE", `users/${login}/`)).toBeNull();
  expect(await outcome(ann.send("GET", `users/${login}/`))).toBe("401 PLP0030");
  expect(JSON.stringify(await api.ok("GET", "permissions/"))).not.toContain(login);
});

test("a role's grants hold for its members for as long as both last", async () => {
  const api = await startApi();
  const bob = await addUser(api, "bob");
  const mayRead = async () => (await bob.send("GET", "repositories/")).status === 200;
  const right = { resource: "/pulp/api/v2/repositories", operations: ["update", "READ"] };
  const act = (verb: string, holder: object) =>
    api.ok("POST", `permissions/actions/${verb}/`, { ...right, ...holder });

  expect(await api.send("POST", "roles/", { role_id: "staff" })).toMatchObject({
    status: 201,
    body: { id: "staff", display_name: "staff", description: null, users: [], permissions: {} },
  });
  await act("grant_to_role", { role_id: "staff" });
  expect(await mayRead()).toBe(false);
  await api.ok("POST", "roles/staff/users/", { login: "bob" });
  expect(await mayRead()).toBe(true);
  expect(await api.ok("PUT", "roles/staff/", { delta: { description: "All" } })).toMatchObject({
    description: "All",
    users: ["bob"],
    permissions: { "/v2/repositories/": ["READ", "UPDATE"] },
  });
  expect(await api.ok("GET", "roles/")).toMatchObject([
    { id: "staff" },
    { permissions: { "/": OPERATIONS } },
  ]);
  expect(await api.ok("GET", "roles/staff/users/")).toMatchObject([{ login: "bob", roles: ["staff"] }]);
  expect(await api.ok("GET", "permissions/?resource=/v2/repositories/")).toMatchObject([
    { resource: "/v2/repositories/", users: { bob: ["READ", "UPDATE"] } },
  ]);

  const steps: [() => Promise<unknown>, boolean][] = [
    [() => api.ok("DELETE", "roles/staff/users/bob/"), false],
    [() => api.ok("PUT", "users/bob/", { delta: { roles: ["staff"] } }), true],
    [() => act("revoke_from_role", { role_id: "staff" }), false],
    [() => act("grant_to_role", { role_id: "staff" }), true],
    [() => api.ok("DELETE", "roles/staff/"), false],
    [() => api.ok("POST", "roles/", { role_id: "staff" }), false],
    [() => act("grant_to_user", { login: "bob" }), true],
    [() => act("revoke_from_user", { login: "bob" }), false],
  ];
  for (const [step, expected] of steps) {
    await step();
    expect(await mayRead(), String(step)).toBe(expected);
  }
});

test("mistakes get Pulp's statuses and codes, and the last super-user stays", async () => {
  const api = await startApi();
  const right = { resource: "/", operations: ["READ"] };
  const cases: [string, string, object | undefined, string][] = [
    ["POST", "users/", {}, "400 PLP0016"],
    ["POST", "users/", { login: "a b" }, "400 PLP0015"],
    ["POST", "users/", { login: "search" }, "400 PLP0015"],
    ["POST", "users/", { login: "a", password: "" }, "400 PLP0015"],
    ["POST", "users/", { login: "a", roles: ["super-users"] }, "400 PLP0015"],
    ["POST", "users/", { login: "admin" }, "409 PLP0018"],
    ["POST", "users/search/", {}, "400 PLP0016"],
    ["GET", "users/a/", undefined, "404 PLP0009"],
    ["PUT", "users/a/", { delta: {} }, "404 PLP0009"],
    ["DELETE", "users/a/", undefined, "404 PLP0009"],
    ["PUT", "users/admin/", { delta: { login: "root" } }, "400 PLP0017"],
    ["PUT", "users/admin/", { delta: { roles: ["super-users", "none"] } }, "404 PLP0009"],
    ["PUT", "users/admin/", { delta: { roles: [] } }, "400 PLP0000"],
    ["DELETE", "users/admin/", undefined, "400 PLP0000"],
    ["DELETE", "roles/super-users/users/admin/", undefined, "400 PLP0000"],
    ["DELETE", "roles/super-users/", undefined, "400 PLP0000"],
    ["POST", "roles/", { role_id: "a.b" }, "400 PLP0015"],
    ["POST", "roles/", { role_id: "super-users" }, "409 PLP0018"],
    ["GET", "roles/none/", undefined, "404 PLP0009"],
    ["POST", "roles/super-users/users/", { login: "a" }, "404 PLP0009"],
    ["POST", "permissions/actions/revoke_from_role/", { ...right, role_id: "super-users" }, "400 PLP0000"],
    ["POST", "permissions/actions/grant_to_user/", { ...right, login: "a" }, "404 PLP0009"],
    ["POST", "permissions/actions/grant_to_user/", { ...right, login: "admin", resource: "" }, "400 PLP0015"],
    [
      "POST",
      "permissions/actions/grant_to_user/",
      { ...right, login: "admin", operations: ["FLY"] },
      "400 PLP0015",
    ],
  ];
  for (const [method, path, body, expected] of cases)
    expect(await outcome(api.send(method, path, body)), `${method} ${path} ${JSON.stringify(body)}`).toBe(
      expected,
    );

  await api.ok("POST", "users/", { login: "heir" });
  await api.ok("POST", "roles/super-users/users/", { login: "heir" });
  expect(await outcome(api.send("DELETE", "users/admin/"))).toBe("200");
});

test("nobody gains a right through their own account, or through managing others", async () => {
  const api = await startApi();
  const all = [...OPERATIONS];
  const plain = await addUser(api, "plain");
  const clerk = await addUser(api, "clerk", {
    "/v2/users/": all,
    "/v2/roles/": all,
    "/v2/permissions/": all,
    "/v2/tasks/": ["READ"],
  });
  await api.ok("POST", "roles/", { role_id: "empty" });
  const give = (resource: string) => ({ login: "plain", resource, operations: ["READ"] });

  for (const refused of [
    plain.send("PUT", "users/plain/", { delta: { name: "Root", roles: ["super-users"] } }),
    plain.send("PUT", "users/plain/", { delta: { roles: ["empty"] } }),
    clerk.send("PUT", "users/clerk/", { delta: { roles: ["super-users"] } }),
    clerk.send("POST", "roles/super-users/users/", { login: "clerk" }),
    clerk.send("PUT", "users/admin/", { delta: { password: "mine now" } }),
    clerk.send("DELETE", "users/admin/"),
    clerk.send("POST", "permissions/actions/grant_to_user/", give("/v2/")),
    clerk.send("POST", "permissions/actions/grant_to_role/", { ...give("/"), role_id: "empty" }),
  ])
    expect(await outcome(refused)).toBe("401 PLP0026");
  expect(await api.ok("GET", "users/plain/")).toMatchObject({ name: "plain", roles: [] });

  await clerk.ok("POST", "permissions/actions/grant_to_user/", give("/v2/tasks/"));
  await clerk.ok("PUT", "users/plain/", { delta: { roles: ["empty"] } });
  expect(await outcome(plain.send("GET", "tasks/"))).toBe("200");
  expect(await outcome(clerk.send("DELETE", "users/plain/"))).toBe("200");
});
