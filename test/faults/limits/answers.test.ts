import { pipeline, Readable } from "node:stream";
import { expect, test } from "vitest";
import { connectGateway } from "../../../src/clients/gateway/client.js";
import { HttpClient } from "../../../src/clients/http/http-client.js";
import { HubClient } from "../../../src/clients/hub/client.js";
import { IibClient } from "../../../src/clients/iib/client.js";
import { PyxisClient } from "../../../src/clients/pyxis/client.js";
import { type SigningRequest, verdictOf } from "../../../src/clients/radas/messages.js";
import { callRpc } from "../../../src/clients/xml-rpc.js";
import { Client } from "../../../src/pulp.js";
import { Task } from "../../../src/task/task.js";
import { startApi } from "../../support/api.js";
import { listen } from "../../support/loopback.js";
import { MIB, sizesFor, text } from "./sizes.js";

type Ask = (url: string, task: Task) => Promise<unknown>;

async function closing<T extends { close(): unknown }>(client: T, use: (client: T) => Promise<unknown>) {
  return use(client).finally(() => client.close());
}

const SERVICES: [service: string, mib: number, ask: Ask][] = [
  ["Pyxis", 16, (url, task) => new PyxisClient({ url }, task).repository("a")],
  ["IIB", 16, (url, task) => new IibClient({ url }, task).build("rm", {})],
  ["koji", 64, (url) => closing(new HttpClient({ env: {} }), (http) => callRpc(http, { url }, "a"))],
  [
    "a gateway",
    256,
    (url, task) => connectGateway({ url, user: "a" }, task).list({ kind: "product", parents: [] }),
  ],
  ["a hub", 400, (url, { env, log }) => closing(new HubClient(url, env, log), (hub) => hub.get("/jobs"))],
  ["Pulp", 500, (url) => closing(new Client(url, { env: {} }), (pulp) => pulp.getRepository("a"))],
];

function asking(url: string, ask: Ask) {
  const env = { CGW_PASSWORD: "a", PUBHOUSE_TOKEN: "a" };
  const task = new Task({ env, cwd: "/", log: () => {}, collectors: [], hooks: [] });
  return task.run("test", () => ask(url, task));
}

/** Answers every request with spaces that never end. */
function endless() {
  const spaces = Buffer.alloc(MIB, " ");
  function* body() {
    for (;;) yield spaces;
  }
  return listen((_, reply) => void pipeline(Readable.from(body()), reply, () => {}));
}

test.each(SERVICES)("%s: an answer that claims over %i MiB is refused unread, once", async (_, mib, ask) => {
  for (const size of [mib * MIB + 1, 2 ** 40]) {
    let requests = 0;
    const url = await listen((_request, reply) => {
      requests++;
      reply.writeHead(200, { "content-length": size }).write("[");
    });
    await expect(asking(url, ask)).rejects.toThrow(`limit of ${mib} MiB`);
    expect(requests).toBe(1);
  }
});

// The others read through the same code, and would hold hundreds of MiB.
test.each(SERVICES.slice(0, 3))("%s: an endless answer is given up at %i MiB", async (_, mib, ask) => {
  await expect(asking(await endless(), ask)).rejects.toThrow(`limit of ${mib} MiB`);
});

test.each([
  ["yum", 4],
  ["iso", 128],
] as const)("the endless index of a %s feed is given up at %i MiB", async (kind, mib) => {
  const api = await startApi();
  await api.create("a", kind, { feed: `${await endless()}/` });
  const { error } = await api.task("POST", "repositories/a/actions/sync/", {});
  expect(error.description).toContain(`limit of ${mib} MiB`);
});

test("a signature from RADAS may have 1 MiB", () => {
  const verdictOn = (size: number) =>
    verdictOf({ claim: {} } as SigningRequest, { signed_claim: text(size) });
  expect(verdictOn(MIB)).toHaveProperty("signature");
  for (const size of sizesFor(MIB))
    expect(verdictOn(size)).toEqual({ fault: expect.stringContaining(`limit of ${MIB}`) });
});
