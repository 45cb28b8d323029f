import { expect, test } from "vitest";
import type { Negotiate } from "../../src/clients/http/negotiate.js";
import { type IibAddress, IibClient } from "../../src/clients/iib/client.js";
import { Task } from "../../src/task/task.js";
import { startIib } from "../support/iib.js";
import { listen } from "../support/loopback.js";

const BODY = { from_index: "registry.example.com/index:v4.16", operators: ["etcd"] };

function remove(address: IibAddress, body = {}, negotiate?: Negotiate, signal?: AbortSignal) {
  const task = new Task({ env: {}, cwd: "/", log: () => {}, collectors: [], hooks: [], signal });
  const client = new IibClient({ pollInterval: 1, ...address }, task, negotiate);
  return task.run("test", () => client.build("rm", { ...BODY, ...body }));
}

/** Its builds end before they reach a registry. */
async function failingIib(token?: string) {
  const iib = await startIib({ registry: new URL(await listen((_, reply) => reply.destroy())).host, token });
  iib.failure = () => "The disk is full.";
  return iib;
}

test("a failed build gives its reason and its log", async () => {
  const { url } = await failingIib();
  await expect(remove({ url: `${url}/api/v1/` })).rejects.toThrow(
    `IIB's build 1 failed: The disk is full. Its log is at ${url}/api/v1/builds/1/logs`,
  );
});

test("a refusal gives IIB's words", async () => {
  await expect(remove(await failingIib(), { colour: "red" })).rejects.toThrow(/IIB answered 400: .*colour/);
});

test("a build that does not end times out, or is cancelled", async () => {
  const iib = Object.assign(await failingIib(), { isStalled: true });
  await expect(remove({ url: iib.url, timeout: 1 })).rejects.toThrow("has not finished after");
  await expect(remove(iib, {}, undefined, AbortSignal.timeout(20))).rejects.toThrow(/cancelled|aborted/i);
});

test("a request is never sent twice", async () => {
  let posts = 0;
  const url = await listen((_, reply) => reply.writeHead(503).end(String(posts++)));
  await expect(remove({ url })).rejects.toThrow("503");
  expect(posts).toBe(1);
});

test("Negotiate is used when the server asks for it, and needs its package", async () => {
  const iib = await failingIib("me-at-127.0.0.1");
  await expect(remove(iib)).rejects.toThrow("npm install kerberos");
  const negotiate: Negotiate = async (host, { principal }) => `${principal}-at-${host}`;
  await expect(remove({ url: iib.url, principal: "me" }, {}, negotiate)).rejects.toThrow("The disk is full");
  expect(iib.requests).toHaveLength(1);
});

test("a build is waited for through an outage of the API", async () => {
  let polls = 0;
  const url = await listen(({ method }, reply) => {
    if (method === "GET" && ++polls < 12) reply.writeHead(503, { "retry-after": "0" }).end();
    else reply.end(JSON.stringify({ id: 1, state: method === "GET" ? "complete" : "in_progress" }));
  });
  expect((await remove({ url })).state).toBe("complete");
});

test("the registry login in a request follows no redirect to another origin", async () => {
  const iib = await failingIib();
  const url = await listen((request, reply) =>
    reply.writeHead(307, { location: iib.url + request.url }).end(),
  );
  const overwriting = { overwrite_from_index: true, overwrite_from_index_token: "user:secret" };
  await expect(remove({ url }, overwriting)).rejects.toThrow("may not see its secrets");
  expect(iib.requests).toEqual([]);
});
