import { expect, onTestFinished, test } from "vitest";
import { copyTogether, mergeUserMetadata, uploadPackages } from "../../src/clients/pulp/bulk.js";
import { PulpConnection } from "../../src/clients/pulp/connection.js";
import { addUser, outcome } from "../access/support.js";
import { type Api, startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { buildRpm } from "../support/rpm.js";

async function site(files: Record<string, Buffer | string>) {
  const api = await startApi();
  for (const id of ["a", "b"]) await api.create(id);
  const directory = writeTree(files);
  const packages = Object.keys(files).map((name) => ({
    repository: name[0],
    path: `${directory}/${name}`,
    userMetadata: { from: name },
  }));
  const units = () =>
    api.ok("POST", "content/units/rpm/search/", {
      criteria: { sort: [["name", "ascending"]] },
      include_repos: true,
    });
  return { api, packages, units };
}

function connect({ url, headers }: Api) {
  const connection = new PulpConnection({ url, headers });
  onTestFinished(() => connection.close());
  return connection;
}

const TWO = { "a/1": buildRpm({ name: "anvil" }), "b/2": buildRpm({ name: "rope" }) };

test.each([
  ["together", 1, { "/": ["CREATE", "READ", "UPDATE", "DELETE"] }],
  [
    "singly, by a login without that right",
    2,
    {
      "/v2/repositories/": ["UPDATE"],
      "/v2/content/uploads/": ["CREATE", "UPDATE", "DELETE"],
      "/v2/tasks/": ["READ"],
      "/v2/content/units/": ["READ", "UPDATE"],
    },
  ],
])("packages are imported %s, each with its metadata, which a merge keeps", async (_how, tasks, grants) => {
  const { api, packages, units } = await site(TWO);
  const connection = connect(await addUser(api, "user", grants));
  await uploadPackages(connection, packages, {});
  expect(await api.ok("GET", "tasks/")).toHaveLength(tasks);
  await mergeUserMetadata(
    connection,
    "rpm",
    (await units()).map(({ _id }) => _id),
    { seen: true },
    {},
  );
  expect(await units()).toMatchObject([
    { name: "anvil", repository_memberships: ["a"], pulp_user_metadata: { from: "a/1", seen: true } },
    { name: "rope", repository_memberships: ["b"], pulp_user_metadata: { from: "b/2", seen: true } },
  ]);
  await api.pubhouse.json("check");
});

test("one bad package imports none, and each repository that is named needs its right", async () => {
  const { api, packages, units } = await site({ ...TWO, "b/3": "not a package" });
  await expect(uploadPackages(connect(api), packages, {})).rejects.toThrow("package 3");
  expect(await units()).toEqual([]);

  const user = await addUser(api, "user", { "/v2/content/": ["UPDATE"], "/v2/repositories/a/": ["UPDATE"] });
  const send = (repo_id: string) =>
    outcome(
      user.send("POST", "content/actions/import_packages/", {
        upload_id: "x",
        packages: [{ repo_id, size: 1 }],
      }),
    );
  expect([await send("a"), await send("b")]).toEqual(["202", "401 PLP0026"]);
});

test("copies from several repositories are one task, all or none, and each source needs its right", async () => {
  const { api, packages, units } = await site(TWO);
  await api.create("c");
  await uploadPackages(connect(api), packages, {});
  const from = (...ids: string[]) => ids.map((source_repo_id) => ({ source_repo_id, criteria: {} }));
  const holders = async () => (await units()).map((unit) => unit.repository_memberships);

  const rights = {
    "/v2/repositories/c/": ["UPDATE"],
    "/v2/repositories/a/": ["READ"],
    "/v2/tasks/": ["READ"],
  };
  const user = await addUser(api, "user", rights);
  expect(await copyTogether(connect(user), "c", from("a", "b"), {})).toBe(false);
  await expect(copyTogether(connect(api), "c", from("a", "gone"), {})).rejects.toThrow("gone");
  expect(await holders()).toEqual([["a"], ["b"]]);

  expect(await copyTogether(connect(api), "c", from("a", "b"), {})).toBe(true);
  expect(await holders()).toEqual([
    ["a", "c"],
    ["b", "c"],
  ]);
});
