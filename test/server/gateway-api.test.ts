import { expect, test } from "vitest";
import { basic } from "../support/api.js";
import { startSharedApi } from "../support/shared-api.js";

const api = await startSharedApi();
let made = 0;

/** Text is sent as it is, and anything else as JSON. */
async function send(method: string, path: string, body?: unknown, login = api.headers) {
  const response = await fetch(`${api.url}/content-gateway/rest/admin${path}`, {
    method,
    headers: { ...login, accept: "application/json", "content-type": "application/json" },
    body: typeof body === "string" ? body : JSON.stringify(body),
    redirect: "manual",
  });
  const text = await response.text();
  return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
}

const get = async (path: string) => (await send("GET", path)).body;

async function create(list: string, fields: object) {
  const { status, body } = await send("PUT", list, fields);
  expect([status, body]).toEqual([201, expect.any(Number)]);
  return { id: body, path: `${list}/${body}` };
}

async function tree() {
  const product = await create("/products", { name: `Product ${++made}` });
  return { product, version: await create(`${product.path}/versions`, { versionName: "1.0" }) };
}

test.each(["", "/"])(
  "every kind is created, listed, updated and deleted, with %j at the end",
  async (end) => {
    const { product, version } = await tree();
    const kinds = [
      ["/products", { name: "Zoo" }],
      [`${product.path}/versions`, { versionName: "2.0" }],
      [`${version.path}/files`, { downloadURL: "/a" }],
      [`${version.path}/urls`, {}],
      [`${version.path}/internals`, {}],
    ] as const;
    for (const [list, fields] of kinds) {
      const { id } = await create(list + end, { ...fields, first: 1 });
      expect(await get(list + end)).toContainEqual(expect.objectContaining({ ...fields, id, first: 1 }));
      expect((await send("POST", list + end, { ...fields, id, second: 2 })).status).toBe(204);
      const updated = await get(`${list}/${id}${end}`);
      expect(updated).toMatchObject({ id, second: 2, modifiedBy: "admin", created: expect.any(Number) });
      expect(updated).not.toHaveProperty("first");
      expect(await send("DELETE", `${list}/${id}${end}`)).toMatchObject({ status: 204, body: undefined });
      expect((await send("GET", `${list}/${id}${end}`)).status).toBe(404);
    }
  },
);

test("replies hold defaults, parents and the latest URL, and `all` joins three lists", async () => {
  const { product, version } = await tree();
  await create(`${version.path}/files`, { downloadURL: "/a", order: null, productVersionId: 987 });
  await create(`${version.path}/urls`, { url: "u" });
  await create(`${version.path}/internals`, { note: "i" });
  expect(await get(product.path)).toMatchObject({
    productCode: null,
    latestURL: `/downloads/${product.id}/latest`,
  });
  expect(await get(version.path)).toMatchObject({ productId: product.id, ga: false, releaseDate: null });
  expect(await get(`${version.path}/all`)).toMatchObject([
    { type: "FILE", order: 0, sha256: null, operationSystemPreference: null, productVersionId: version.id },
    { url: "u" },
    { note: "i" },
  ]);
});

test("a POST with no id creates, and one with an unknown id does not", async () => {
  const files = `${(await tree()).version.path}/files`;
  const { status, body: id } = await send("POST", files, { downloadURL: "/a" });
  expect(status).toBe(201);
  expect((await send("POST", files, { downloadURL: "/b", id: 987_654 })).status).toBe(404);
  expect(await get(files)).toMatchObject([{ id, downloadURL: "/a" }]);
});

test("a listed record can be posted back, and a number stays a number", async () => {
  const versions = `${(await tree()).product.path}/versions`;
  const { path } = await create(versions, { versionName: 4, releaseDate: "2022-25-05" });
  const listed = await get(path);
  expect(listed).toMatchObject({ versionName: 4, releaseDate: Date.UTC(2022, 4, 25) });
  expect((await send("POST", versions, listed)).status).toBe(204);
  expect(await get(path)).toEqual({ ...listed, updated: expect.any(Number) });
  expect((await send("PUT", versions, { versionName: "4" })).status).toBe(409);
});

test("a record is reached only through its own parents, and keeps them from being deleted", async () => {
  const [one, other] = [await tree(), await tree()];
  const file = await create(`${one.version.path}/files`, { downloadURL: "/a" });
  for (const path of [
    `${other.product.path}/versions/${one.version.id}/files`,
    `${other.version.path}/files/${file.id}`,
    `${one.version.path}/urls/${file.id}`,
    `/products/0${one.product.id}`,
    `${file.path}/more`,
    "/products/99999999999999999999",
    "",
  ])
    expect((await send("GET", path)).status, path).toBe(404);
  for (const { path } of [one.product, one.version]) expect((await send("DELETE", path)).status).toBe(400);
  const refused = await send("DELETE", "/products");
  expect([refused.status, refused.headers.get("allow")]).toEqual([405, "GET, HEAD, POST, PUT"]);
});

test("a bad body is refused with its fault, and writes nothing", async () => {
  const versions = `${(await tree()).product.path}/versions`;
  const before = await get(versions);
  for (const [body, status, message] of [
    ["null", 400, "must be a JSON object"],
    ["[]", 400, "must be a JSON object"],
    ["{", 400, "not JSON"],
    [`${"[".repeat(200)}${"]".repeat(200)}`, 400, "nested more than"],
    ["", 400, "versionName is required"],
    [{ versionName: " ", hidden: "no" }, 400, "versionName must not be empty; hidden must be true or false"],
    [{ versionName: "a\0" }, 400, "versionName holds a NUL"],
    [{ versionName: "2", id: "x" }, 400, "id must be the id of a record"],
    [{ versionName: "2", releaseDate: "soon" }, 400, "releaseDate"],
    [{ versionName: "2", releaseDate: 9e15 }, 400, "releaseDate is out of range"],
    [{ versionName: "2", note: "x".repeat(2 ** 20) }, 413, "limit of 1 MiB"],
  ] as const) {
    const reply = await send("POST", versions, body);
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringContaining(message)]);
  }
  expect(await get(versions)).toEqual(before);
});

test("a stranger is challenged, and a user may do only what they were granted", async () => {
  const [mine, other] = [await tree(), await tree()];
  const stranger = await send("GET", "/products", undefined, {});
  expect([stranger.status, stranger.headers.get("www-authenticate")]).toEqual([
    401,
    expect.stringMatching(/^Basic /),
  ]);

  await api.ok("POST", "users/", { login: "ann", password: "a long password" });
  await api.ok("POST", "permissions/actions/grant_to_user/", {
    login: "ann",
    resource: `/content-gateway${mine.product.path}/`,
    operations: ["READ", "UPDATE"],
  });
  const asAnn = async (method: string, path: string, body?: object) =>
    (await send(method, path, body, basic("ann", "a long password"))).status;
  expect(await asAnn("POST", "/products", { id: mine.product.id, name: "Ann's" })).toBe(204);
  expect(await get(mine.product.path)).toMatchObject({ name: "Ann's", modifiedBy: "ann" });
  expect(await asAnn("GET", mine.version.path)).toBe(200);
  expect([
    await asAnn("GET", "/products"),
    await asAnn("GET", other.version.path),
    await asAnn("POST", "/products", { id: other.product.id, name: "Ann's too" }),
    await asAnn("POST", `${mine.product.path}/versions`, { versionName: "2" }),
    await asAnn("DELETE", mine.version.path),
  ]).toEqual([403, 403, 403, 403, 403]);
});
