import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { connectGateway } from "../../src/clients/gateway/client.js";
import type { Gateway, Shelf } from "../../src/formats/gateway/records.js";
import { Task } from "../../src/task/task.js";
import { ADMIN_PASSWORD } from "../support/api.js";
import { listen } from "../support/loopback.js";
import { startSharedApi } from "../support/shared-api.js";

const api = await startSharedApi();
const ROOT = "/content-gateway/rest/admin";
const PRODUCTS: Shelf = { kind: "product", parents: [] };

function using<T>(url: string, body: (gateway: Gateway) => Promise<T>, login = ["admin", ADMIN_PASSWORD]) {
  const env = { CGW_PASSWORD: login[1] };
  const task = new Task({ env, cwd: ".", log: () => {}, collectors: [], hooks: [] });
  return task.run("test", () => body(connectGateway({ url, user: login[0] }, task)));
}

type Fault = "refuse" | "lose" | "cut" | "garble" | "empty-list" | undefined;

/** The real server, behind a relay that spoils the next requests as `faults` says. */
async function relay() {
  const seen: string[] = [];
  const bodies: unknown[] = [];
  const faults: Fault[] = [];
  const url = await listen(async (request, response) => {
    const { method, url: path = "", headers } = request;
    const body = (await text(request)) || undefined;
    seen.push(`${method} ${path}`);
    if (body) bodies.push(JSON.parse(body));
    const fault = faults.shift();
    const fail = () => response.writeHead(503, { "retry-after": "0" }).end();
    if (fault === "refuse") return fail();
    if (fault === "empty-list") return response.end("[]");
    const authorization = headers.authorization ?? "";
    const reply = await fetch(api.url + ROOT + path, { method, body, headers: { authorization } });
    const answer = await reply.text();
    if (fault === "lose") return fail();
    if (fault === "cut") return response.destroy();
    response.writeHead(reply.status).end(fault === "garble" ? "OK" : answer);
  });
  return { url, seen, bodies, faults };
}

test("requests have the original client's paths, and carry the ids", async () => {
  const { url, seen, bodies } = await relay();
  await using(`${url}//`, async (gateway) => {
    const p = await gateway.create(PRODUCTS, { name: "Paths" });
    const v = await gateway.create({ kind: "version", parents: [p] }, { versionName: "1" });
    expect(seen.splice(0)).toEqual(["PUT /products/", `PUT /products/${p}/versions/`]);
    expect(bodies.at(-1)).toEqual({ versionName: "1", productId: p });
    for (const [kind, put, post] of [
      ["file", "", ""],
      ["url", "/", ""],
      ["internal", "/", "/"],
    ] as const) {
      const [shelf, at] = [{ kind, parents: [p, v] }, `/products/${p}/versions/${v}/${kind}s`];
      const id = await gateway.create(shelf, { downloadURL: "/a" });
      await gateway.update(shelf, id, { downloadURL: "/b" });
      expect(bodies.at(-1)).toEqual({ id, downloadURL: "/b", productVersionId: v });
      expect(await gateway.list(shelf)).toMatchObject([{ id, downloadURL: "/b" }]);
      await gateway.delete(shelf, id);
      expect(seen.splice(0)).toEqual([
        `PUT ${at}${put}`,
        `POST ${at}${post}`,
        `GET ${at}`,
        `DELETE ${at}/${id}`,
      ]);
    }
  });
});

test.each<[Fault[], string]>([
  [["lose"], "PUT GET"],
  [["cut"], "PUT GET"],
  [["garble"], "PUT GET"],
  [["refuse"], "PUT GET PUT"],
  [["lose", "refuse"], "PUT GET GET"],
  [["lose", "empty-list"], "PUT GET PUT GET"],
])("a create that meets %j makes one record, by %s", async (planned, methods) => {
  const { url, seen, faults } = await relay();
  const name = planned.join();
  faults.push(...planned);
  await using(url, async (gateway) => {
    const id = await gateway.create(PRODUCTS, { name });
    expect(seen.map((line) => line.split(" ")[0]).join(" ")).toBe(methods);
    expect((await gateway.list(PRODUCTS)).filter((one) => one.name === name)).toMatchObject([{ id }]);
  });
});

test("updates and deletes are repeated, and only a repeated delete may find nothing", async () => {
  const { url, faults } = await relay();
  await using(url, async (gateway) => {
    const id = await gateway.create(PRODUCTS, { name: "Again" });
    await expect(gateway.create(PRODUCTS, { name: "Again" })).rejects.toThrow(/409: .*exists already/);
    faults.push("refuse");
    await gateway.update(PRODUCTS, id, { name: "Renamed" });
    expect(await gateway.list(PRODUCTS)).toContainEqual(expect.objectContaining({ id, name: "Renamed" }));
    faults.push("lose");
    await gateway.delete(PRODUCTS, id);
    await expect(gateway.delete(PRODUCTS, id)).rejects.toThrow(`404: There is no product ${id} here.`);
  });
});

test("release dates come out as milliseconds where they can be read", async () => {
  const day = Date.UTC(2022, 4, 25);
  const versions = [day, String(day), "2022-25-05", "soon", null].map((releaseDate, index) => ({
    id: index + 1,
    versionName: index,
    releaseDate,
  }));
  const url = await listen((_request, response) => response.end(JSON.stringify(versions)));
  const listed = await using(url, (gateway) => gateway.list({ kind: "version", parents: [1] }));
  expect(listed.map(({ releaseDate }) => releaseDate)).toEqual([day, day, day, "soon", null]);
});

test.each([
  [200, "<html>\n  Welcome", /not a list of products: <html> Welcome\. .*\/content-gateway\/rest\/admin/],
  [404, "Not found.\n", /404: Not found\. .*\/content-gateway\/rest\/admin/],
  [200, '[{"name":"Zoo"}]', /not a list of products, at 0\.id/],
  [400, "x".repeat(5000), /400: x{300}…\.$/],
  [401, `Bad ${api.headers.authorization}`, /401: Bad Basic \*+\. Check the user and the password/],
])("bad reply %# is quoted, with its cure", async (status, body, message) => {
  const url = await listen((_request, response) => response.writeHead(status).end(body));
  await expect(using(url, (gateway) => gateway.list(PRODUCTS))).rejects.toThrow(message);
});

test("a missing login or a bad URL is named before any request", async () => {
  const connect = (url: string, login?: string[]) => using(url, async () => {}, login);
  await expect(connect(api.url, ["admin", ""])).rejects.toThrow("Set CGW_PASSWORD to that of admin.");
  await expect(connect(api.url, ["", "secret"])).rejects.toThrow("needs a user");
  await expect(connect("not a URL")).rejects.toThrow("not an http or https URL");
});
