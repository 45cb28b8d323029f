import { isIP } from "node:net";
import rhea, { type Connection, type Delivery, type EventContext, type Message, type Sender } from "rhea";
import type { RadasConfig } from "./config.js";

export interface LinkEvents {
  /** More can be sent. It is first called once the broker has attached the receiver. */
  ready(): void;
  /** It has been acknowledged. */
  message(message: Message): void;
  rejected(reason: string): void;
  lost(reason: string): void;
}

const LOSSES = [
  "disconnected",
  "connection_error",
  "connection_close",
  "session_error",
  "session_close",
  "receiver_error",
  "receiver_close",
  "sender_error",
  "sender_close",
  "released",
];
const WANTS_SASL =
  "it demands SASL, which is not used. In ActiveMQ, set wireFormat.allowNonSaslConnections=true";
const GOODBYE_WAIT = 1000;

/** One AMQP 1.0 connection, without SASL. It never reconnects. */
export class BrokerLink {
  private readonly connection: Connection;
  private readonly unconfirmed = new Map<Delivery, string>();
  private readonly ended: Promise<void>;
  private sender: Sender | undefined;

  constructor(broker: URL, { tls, listenTo }: RadasConfig, events: LinkEvents) {
    const host = broker.hostname.replace(/^\[|\]$/g, "");
    const isSecure = broker.protocol === "amqps:";
    const common = {
      host,
      hostname: host,
      port: Number(broker.port || (isSecure ? 5671 : 5672)),
      reconnect: false,
    };
    // TLS forbids an address as a server name. The certificate is then checked against `host`.
    const secure = {
      ...tls,
      transport: "tls",
      servername: isIP(host) ? "" : host,
      rejectUnauthorized: true,
    } as const;
    const container = rhea.create_container();
    const connection = container.connect(isSecure ? { ...common, ...secure } : common);
    this.connection = connection;
    this.ended = new Promise((done) => connection.socket.once("close", done));

    for (const name of ["error", "protocol_error"])
      container.on(name, (error) => events.lost(describe(error)));
    for (const name of LOSSES) {
      container.on(name, ({ error, receiver, sender, session }: EventContext) =>
        events.lost(describe(error ?? receiver?.error ?? sender?.error ?? session?.error)),
      );
    }
    container.on("receiver_open", ({ receiver }: EventContext) => {
      // A broker that refuses the address attaches with no source, and then says why.
      if (receiver?.source?.address) this.sender = connection.open_sender({ target: {} as never });
    });
    container.on("sendable", () => events.ready());
    container.on("message", ({ message }: EventContext) => message && events.message(message));
    container.on("accepted", ({ delivery }: EventContext) => delivery && this.unconfirmed.delete(delivery));
    container.on("rejected", ({ delivery }: EventContext) =>
      events.rejected(describe(delivery?.remote_state?.error)),
    );
    connection.open_receiver(listenTo);
  }

  get canSend(): boolean {
    return this.sender?.sendable() ?? false;
  }

  /** The ids of the messages that the broker has not taken over. */
  get unconfirmedIds(): string[] {
    return [...this.unconfirmed.values()];
  }

  send(id: string, message: Message): void {
    if (this.sender) this.unconfirmed.set(this.sender.send(message), id);
  }

  /** Says goodbye, so that the last acknowledgements arrive, but does not wait long for a broker that hangs. */
  async close(): Promise<void> {
    const { connection } = this;
    const abort = (): void => {
      connection.abort_socket(connection.socket);
      connection.socket.on("error", () => {});
    };
    const timer = setTimeout(abort, connection.is_open() ? GOODBYE_WAIT : 0);
    connection.close();
    await this.ended;
    clearTimeout(timer);
    // This also stops the library's heartbeats.
    abort();
  }
}

function describe(error: unknown): string {
  const { description, message, condition } = (error ?? {}) as Record<string, unknown>;
  // The library has no code for this.
  if (message === "SASL layer not enabled") return WANTS_SASL;
  return String(description || message || condition || "the broker closed the connection")
    .trim()
    .replace(/\.$/, "");
}
