import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { radasSigning } from "../../../src/targets/containers/signing/radas.js";
import { listen } from "../../support/loopback.js";
import { startPyxis } from "../../support/pyxis.js";
import { brokerIdentities, startBroker, TestSigner, writeRadasConfig } from "../../support/radas.js";
import { digestFor, serviceSite } from "./service-site.js";

const claim = (seed: unknown, key = "AAAAAAAA") => ({
  repository: "acme/app",
  digest: digestFor(seed),
  reference: "registry.test:5000/acme/app:1",
  key,
});

async function setUp(settings: Record<string, unknown> = {}, taskId?: string) {
  const [broker, pyxis, stop] = [await startBroker(), await startPyxis(), new AbortController()];
  const configFile = writeRadasConfig({ messaging_brokers: [broker.url], ...settings });
  const images = { pyxis: pyxis.settings, radas: { configFile, keys: ["usual"] } };
  const signing = await radasSigning(serviceSite({ images, taskId }, { signal: stop.signal }));
  return { broker, signer: broker.signer, pyxis, signing, stop };
}

const open = (configFile: string) => radasSigning(serviceSite({ images: { radas: { configFile } } }));

test("each claim is signed with its own key, over mutual TLS, after listening has begun", async () => {
  const tls = brokerIdentities();
  const { url, signer, events, sockets } = await startBroker(new TestSigner(), tls);
  const signing = await open(
    writeRadasConfig({ messaging_brokers: url, key_aliases: { Beta: "00000000BBBBBBBB" } }, tls),
  );
  const claims = [claim(1), claim(2, "beta")];
  const [first, second] = await signing.sign(claims);

  expect([first, second]).toMatchObject(claims);
  expect(claims[0]).toMatchObject(await signer.verify("AAAAAAAA", first?.data));
  expect(claims[1]).toMatchObject(await signer.verify("BBBBBBBB", second?.data));
  expect(events).toEqual(["queue://Consumer.publisher.VirtualTopic.signed.release-1", "request", "request"]);
  const about = { pub_task_id: "release-1", manifest_digest: digestFor(1) };
  expect(signer.requests[0]).toEqual({
    ...about,
    sig_key_id: "AAAAAAAA",
    claim_file: expect.any(String),
    request_id: expect.stringMatching(/^[0-9a-f-]{36}$/),
    created: expect.stringMatching(/Z$/),
    requested_by: "publisher",
    repo: "acme/app",
  });
  expect(signer.messages[0]).toMatchObject({
    to: "topic://VirtualTopic.sign",
    ttl: 180_000,
    application_properties: {
      ...about,
      service: "publishing",
      environment: "test",
      owner_id: "publisher",
      mtype: "container_signature",
      source: "metadata",
    },
  });
  await vi.waitFor(() => expect(sockets.size).toBe(0), 30_000);
});

test("a broker with an unknown certificate gets no request", async () => {
  const tls = brokerIdentities();
  const { url, events } = await startBroker(new TestSigner(), tls);
  const trustingAnother = { ...tls, server: brokerIdentities().server };
  const signing = await open(writeRadasConfig({ messaging_brokers: [url], retries: 1 }, trustingAnother));
  await expect(signing.sign([claim(1)])).rejects.toThrow(/No broker of RADAS can be used.*certificate/);
  expect(events).toEqual([]);
});

test("a broker that demands SASL is named with the cure", async () => {
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .resume()
      .end("AMQP\x03\x01\x00\x00"),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const messaging_brokers = `amqp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const signing = await open(writeRadasConfig({ messaging_brokers, retries: 1 }));
  await expect(signing.sign([claim(1)])).rejects.toThrow(/demands SASL.*allowNonSaslConnections/);
});

test("brokers that do not speak AMQP or refuse the address are passed over", async () => {
  const [refusing, good] = [await startBroker(), await startBroker()];
  refusing.refuses = "listening";
  const web = (await listen(() => {})).replace("http", "amqp");
  const signing = await open(writeRadasConfig({ messaging_brokers: [web, refusing.url, good.url] }));
  expect(await signing.sign([claim(1)])).toHaveLength(1);
  expect(refusing.events).toEqual([]);
  good.refuses = "requests";
  await expect(signing.sign([claim(1)])).rejects.toThrow(/refused a request to .*: Not authorized/);
});

test("at most 100 requests wait at once, and replies may come in any order, among strangers and twice", async () => {
  const { signer, signing } = await setUp();
  signer.sign = async (_key, payload) => Buffer.from(payload).toString("base64");
  const held: Record<string, unknown>[] = [];
  let sentAtFirstReply = 0;
  signer.alter = async (reply) => {
    if (held.push(reply) < 100) return [];
    if (held.length > 100) return [reply, reply];
    await new Promise((later) => setTimeout(later, 20));
    sentAtFirstReply = signer.messages.length;
    return [{ request_id: "stranger", errors: ["No"] }, {}, ...held.toReversed()];
  };
  const signatures = await signing.sign(Array.from({ length: 130 }, (_, at) => claim(at)));
  expect([sentAtFirstReply, signer.messages.length]).toEqual([100, 130]);
  for (const { digest, data = "" } of signatures) expect(atob(data)).toContain(digest);
});

test("after silence it listens again, then sends again with the same id, then gives up", async () => {
  const { broker, signer, signing } = await setUp({ timeout: 0.1, retries: 2, send_retries: 2 }, "42");
  signer.alter = () => [];
  await expect(signing.sign([claim(1)])).rejects.toThrow("RADAS left 1 of 1 request unanswered");
  const listening = "queue://Consumer.pubhouse.VirtualTopic.signed.42";
  expect(broker.events).toEqual([listening, "request", listening, listening, "request", listening]);
  expect(signer.requests[1]).toEqual(signer.requests[0]);
});

test("a reply is picked up after the connection was lost", async () => {
  const { broker, signer, signing } = await setUp();
  signer.alter = (reply) => {
    if (signer.messages.length === 1) broker.cut();
    return [reply];
  };
  const [signature] = await signing.sign([claim(1)]);
  expect(claim(1)).toMatchObject(await signer.verify("AAAAAAAA", signature?.data));
});

test("calls side by side do not take each other's replies", async () => {
  const { signer, signing } = await setUp();
  expect(await Promise.all([signing.sign([claim(1)]), signing.sign([claim(2)])])).toMatchObject([
    [claim(1)],
    [claim(2)],
  ]);
  expect(signer.messages).toHaveLength(2);
});

test("one bad reply fails all", async () => {
  const { signer, signing, pyxis } = await setUp();
  const [other] = await signing.sign([claim("other")]);
  for (const [change, reason] of [
    [{ errors: ["No such key"] }, "No such key."],
    [{ signed_claim: null }, "its reply has no signature"],
    [{ manifest_digest: other?.digest }, "its reply is about another digest."],
    [{ signed_claim: other?.data }, "its reply signs another claim."],
  ] as const) {
    signer.alter = (reply) => [reply.manifest_digest === digestFor(2) ? { ...reply, ...change } : reply];
    await expect(signing.sign([claim(1), claim(2)])).rejects.toThrow(
      `(${digestFor(2)}) with the key AAAAAAAA: ${reason}`,
    );
  }
  expect(pyxis.requests).toEqual([]);
});

test("cancelling ends the wait and closes the connection", async () => {
  const { broker, signer, signing, stop } = await setUp();
  signer.alter = () => {
    stop.abort();
    return [];
  };
  await expect(signing.sign([claim(1)])).rejects.toMatchObject({ code: "cancelled" });
  await vi.waitFor(() => expect(broker.sockets.size).toBe(0), 30_000);
});

test("keys are the item's or else the usual ones, in one spelling", async () => {
  const { signing, pyxis } = await setUp();
  await signing.add([{ ...claim(1, "ABCD"), data: "AA==" }]);
  expect(await signing.keysFor("acme/app", undefined)).toEqual(["usual"]);
  expect(await signing.keysFor("acme/app", ["abcd", "ABCD"])).toEqual(["abcd"]);
  expect(await signing.list("acme/app", [digestFor(1)])).toEqual([claim(1, "abcd")]);
  pyxis.listsSignatureData = true;
  expect(await signing.list("acme/app", [digestFor(1)])).toMatchObject([{ data: "AA==" }]);
  expect(await signing.list("acme/other", [digestFor(1)])).toEqual([]);
  await expect(signing.keysFor("acme/app", ["a b"])).rejects.toThrow(
    "cannot name a signing key for acme/app",
  );
});

test("removal spares the signatures that differ in digest, reference, repository or key", async () => {
  const { signing, pyxis } = await setUp();
  const spared = [
    claim(2),
    claim(1, "B"),
    { ...claim(1), repository: "b" },
    { ...claim(1), reference: "r.test/b:1" },
  ];
  await signing.add([claim(1), claim(1), claim(1, "aaaaaaaa")].map((one) => ({ ...one, data: "gone" })));
  await signing.add(spared.map((one) => ({ ...one, data: "stays" })));
  await signing.remove([claim(1)]);
  expect(pyxis.signatures.map((one) => one.signature_data)).toEqual(spared.map(() => "stays"));
});

test.each([
  [{ messaging_brokers: ["amqp://broker.invalid"] }, /radas.yaml:\d+: .*must use amqps:/],
  [{ messaging_brokers: ["amqps://broker.invalid"] }, /messaging_cert_key" is missing/],
  [{ messaging_brokers: ["amqps://me:secret@broker.invalid"] }, /^(?!.*secret).*no user or password/],
  [{ messaging_cert_key: "absent.pem" }, /absent.pem: Does not exist/],
  [{ topic_send_to: "topic://{task}" }, /only \{creator\} and \{task_id\}/],
  [{ timeout: "soon" }, /timeout" cannot be "soon"/],
  [{ service: undefined }, /service" is missing/],
])("the configuration %j is refused", async (settings, message) => {
  await expect(setUp(settings)).rejects.toThrow(message);
});

test("a task id cannot add an address", async () => {
  await expect(setUp({}, "1,queue://other")).rejects.toThrow('cannot take "1,queue://other" for {task_id}');
});
