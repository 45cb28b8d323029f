import { expect, test } from "vitest";
import { deleteGrants, OPERATIONS } from "../../src/depot/accounts/grants.js";
import { OUT_OF_SCOPE, ROUTES } from "../../src/server/pulp/routes/index.js";
import { startApi } from "../support/api.js";
import { addUser, inHome, outcome } from "./support.js";

const CALLS = [
  ...ROUTES.filter(({ path }) => path !== "status/"),
  ...OUT_OF_SCOPE.map(([path]) => ({ method: "GET", path, needs: "READ" })),
].map(({ method, path, needs }) => ({ method, needs, path: path.replace(/:\w+/g, "zoo") }));

test("every route but status refuses a caller with no credentials, or without the one right that it needs", async () => {
  const api = await startApi();
  await api.create("zoo");
  const anonymous = api.as({});
  const nobody = await addUser(api, "nobody");
  await inHome(api.pubhouse, (db) => deleteGrants(db, { kind: "user", holder: "nobody" }));
  const lacking = new Map<unknown, typeof api>();
  for (const lacked of OPERATIONS) {
    const grants = { "/": OPERATIONS.filter((one) => one !== lacked), "/v2/repositories/zo/": [lacked] };
    lacking.set(lacked, await addUser(api, `no-${lacked}`, grants));
  }

  await inHome(api.pubhouse, (db) => deleteGrants(db, { resource: "/v2/actions/login/" }));

  expect(CALLS.length).toBeGreaterThan(50);
  for (const { method, path, needs } of CALLS) {
    const callers = [anonymous, nobody, lacking.get(needs) ?? api];
    const outcomes = await Promise.all(callers.map((caller) => outcome(caller.send(method, path))));
    expect(outcomes, `${method} ${path}`).toEqual(["401 PLP0025", "401 PLP0026", "401 PLP0026"]);
  }
  expect(await outcome(anonymous.send("GET", "status/"))).toBe("200");
  expect(await outcome(api.send("GET", "repositories/zoo/"))).toBe("200");
});

test("a grant covers what is below its resource, however the URL is spelt, and nothing beside it", async () => {
  const api = await startApi();
  for (const id of ["zoo", "zoo2"]) await api.create(id);
  const keeper = await addUser(api, "keeper", {
    "/v2/repositories/zoo/": ["READ"],
    "/v2/repositories/": ["CREATE"],
  });
  for (const path of ["zoo/", "zoo", "%7Aoo/", "zoo//distributors/yum_distributor/"])
    expect(await outcome(keeper.send("GET", `repositories/${path}`)), path).toBe("200");
  // As in Pulp, creating a repository gives no right on it.
  await keeper.create("mine");
  for (const path of ["", "zoo2/", "zoo%2F..%2Fzoo2/", "search/", "mine/"])
    expect(await outcome(keeper.send("GET", `repositories/${path}`)), path).toBe("401 PLP0026");
});

test("a copy needs READ on its source, and an import UPDATE on its upload", async () => {
  const api = await startApi();
  for (const id of ["mine", "open", "embargoed"]) await api.create(id);
  const user = await addUser(api, "user", {
    "/v2/repositories/mine/": ["UPDATE"],
    "/v2/repositories/open/": ["READ"],
  });
  const act = (action: string, body: object) =>
    outcome(user.send("POST", `repositories/mine/actions/${action}/`, body));
  expect(await act("associate", { source_repo_id: "embargoed" })).toBe("401 PLP0026");
  expect(await act("associate", { source_repo_id: "open" })).toBe("202");

  const { upload_id } = await api.ok("POST", "content/uploads/");
  const upload = { upload_id, unit_type_id: "rpm", unit_key: {} };
  expect(await act("import_upload", upload)).toBe("401 PLP0026");
  const right = { login: "user", resource: "/v2/content/uploads/", operations: ["UPDATE"] };
  await api.ok("POST", "permissions/actions/grant_to_user/", right);
  expect(await act("import_upload", upload)).toBe("202");
});
