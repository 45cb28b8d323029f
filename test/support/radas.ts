import { once } from "node:events";
import type { AddressInfo, Socket } from "node:net";
import { join } from "node:path";
import * as openpgp from "openpgp";
import rhea, { type EventContext, type Message, type Sender } from "rhea";
import { onTestFinished } from "vitest";
import { certify, serverIdentity } from "../access/support.js";
import { writeTree } from "./files.js";
import { generateKey } from "./keys.js";

type Fields = Record<string, unknown>;
export type SignerRequest = Record<
  "sig_key_id" | "claim_file" | "request_id" | "repo" | "manifest_digest" | "pub_task_id",
  string
>;

/** Answers as RADAS does. It has a key for every id. */
export class TestSigner {
  readonly messages: Message[] = [];
  /** May change a reply, withhold it, or send several. */
  alter: (reply: Fields, request: SignerRequest) => Fields[] | Promise<Fields[]> = (reply) => [reply];
  private readonly keys = new Map<string, ReturnType<typeof generateKey>>();

  get requests(): SignerRequest[] {
    return this.messages.map(({ body }) => JSON.parse(body));
  }

  key(id: string) {
    const key = this.keys.get(id) ?? generateKey();
    this.keys.set(id, key);
    return key;
  }

  async sign(id: string, binary: Uint8Array) {
    const signingKeys = await openpgp.readPrivateKey({ armoredKey: (await this.key(id)).privateKey });
    const signed = await openpgp.sign({
      message: await openpgp.createMessage({ binary }),
      signingKeys,
      format: "binary",
    });
    return Buffer.from(signed).toString("base64");
  }

  /** What a signature claims. Fails unless that key made it. */
  async verify(id: string, signature = "") {
    const { data } = await openpgp.verify({
      message: await openpgp.readMessage({ binaryMessage: Buffer.from(signature, "base64") }),
      verificationKeys: await openpgp.readKey({ armoredKey: (await this.key(id)).publicKey }),
      expectSigned: true,
    });
    const { identity, image } = JSON.parse(String(data)).critical;
    return { reference: identity["docker-reference"], digest: image["docker-manifest-digest"] };
  }

  /** The bodies of the replies. */
  async answer(message: Message) {
    this.messages.push(message);
    const request: SignerRequest = JSON.parse(message.body);
    const { claim_file, ...echoed } = request;
    const signed_claim = await this.sign(request.sig_key_id, Buffer.from(claim_file, "base64"));
    const replies = await this.alter(
      { ...echoed, signed_claim, signing_status: "success", errors: [] },
      request,
    );
    return replies.map((msg) => JSON.stringify({ msg }));
  }
}

/** The identities of a broker at 127.0.0.1 and of its client, `publisher`. */
export function brokerIdentities() {
  const authority = certify("clients", "authority");
  return { server: serverIdentity(), authority, client: certify("publisher", "client", authority) };
}

/** Writes pubtools-sign's configuration, and gives its path. */
export function writeRadasConfig(settings: Fields, tls?: ReturnType<typeof brokerIdentities>) {
  const msg_signer = {
    topic_send_to: "topic://VirtualTopic.sign",
    topic_listen_to: "queue://Consumer.{creator}.VirtualTopic.signed.{task_id}",
    environment: "test",
    service: "publishing",
    ...(tls && { messaging_cert_key: "client.pem", messaging_ca_cert: "ca.pem" }),
    ...settings,
  };
  const pems = tls && { "client.pem": tls.client.key + tls.client.cert, "ca.pem": tls.server.cert };
  return join(writeTree({ ...pems, "radas.yaml": JSON.stringify({ msg_signer }, null, 1) }), "radas.yaml");
}

/** A broker in this process, with the signer behind it and one queue for the replies. It refuses SASL. */
export async function startBroker(signer = new TestSigner(), tls?: ReturnType<typeof brokerIdentities>) {
  const container = rhea.create_container();
  const [sockets, queue] = [new Set<Socket>(), [] as string[]];
  const broker = {
    url: "",
    signer,
    sockets,
    /** Each address that was listened on, and "request" for each request, in their order. */
    events: [] as string[],
    refuses: undefined as "listening" | "requests" | undefined,
    cut() {
      for (const socket of sockets) socket.destroy();
      listener = undefined;
    },
  };
  let listener: Sender | undefined;
  const deliver = () => {
    while (queue.length > 0 && listener?.is_open() && listener.sendable())
      listener.send({ body: queue.shift() });
  };
  const refusal = { condition: "amqp:unauthorized-access", description: "Not authorized" };

  container.on("sender_open", ({ sender }: EventContext) => {
    if (broker.refuses === "listening") return sender?.close(refusal);
    sender?.set_source(sender.source);
    broker.events.push(String(sender?.source.address));
    listener = sender;
  });
  container.on("sendable", deliver);
  container.on("message", async ({ message, delivery }: EventContext) => {
    if (broker.refuses === "requests") return delivery?.reject(refusal);
    delivery?.accept();
    broker.events.push("request");
    queue.push(...(await signer.answer(message as Message)));
    deliver();
  });
  for (const name of ["disconnected", "error"]) container.on(name, () => {});

  const secure = tls && { transport: "tls", ...tls.server, ca: tls.authority.cert, requestCert: true };
  const server = container.listen({
    host: "127.0.0.1",
    port: 0,
    disable_sasl: true,
    autoaccept: false,
    tcp_no_delay: true,
    ...secure,
  } as never);
  server.on("connection", (socket: Socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(server, "listening");
  onTestFinished(() => {
    broker.cut();
    server.close();
  });
  broker.url = `${tls ? "amqps" : "amqp"}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return broker;
}

/** Connects the signer to a real broker, at the addresses of `writeRadasConfig`, until the test ends. */
export async function attachSigner(
  signer: TestSigner,
  port: number,
  tls: ReturnType<typeof brokerIdentities>,
) {
  const connection = rhea.create_container().connect({
    host: "127.0.0.1",
    port,
    transport: "tls",
    servername: "",
    ...certify("signer", "client", tls.authority),
    ca: tls.server.cert,
    reconnect: false,
  });
  onTestFinished(() => connection.abort_socket(connection.socket));
  connection.on("message", async ({ message }: EventContext) => {
    const to = `topic://VirtualTopic.signed.${message?.application_properties?.pub_task_id}`;
    for (const body of await signer.answer(message as Message)) connection.send({ to, body });
  });
  await new Promise((ready, fail) => {
    connection.on("disconnected", ({ error }: EventContext) => fail(error));
    connection.open_receiver("queue://Consumer.signer.VirtualTopic.sign").on("receiver_open", ready);
  });
}
