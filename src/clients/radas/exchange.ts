import { setTimeout as sleep } from "node:timers/promises";
import type { Message } from "rhea";
import { PubhouseError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Task } from "../../task/task.js";
import { count } from "../../task/words.js";
import { BrokerLink } from "./broker-link.js";
import type { RadasConfig } from "./config.js";
import { type KeyedClaim, replyFields, type SigningRequest, verdictOf } from "./messages.js";

/** Why a connection was given up. */
type Ending =
  | { readonly kind: "done" | "idle" | "cancelled" }
  | { readonly kind: "unreachable" | "lost"; readonly reason: string }
  | { readonly kind: "failed"; readonly error: PubhouseError };

const MAX_IN_FLIGHT = 100;
const MIN_CONNECT_WAIT = 5000;
const MAX_CONNECT_WAIT = 30_000;
const FIRST_PAUSE = 250;
const MAX_PAUSE = 30_000;

/** Gets one set of requests answered, over as many connections as that takes. */
export class Exchange {
  private readonly unanswered: Map<string, SigningRequest>;
  private readonly inFlight = new Set<string>();
  private readonly signatures = new Map<string, string>();
  private readonly log: Logger;
  private brokers: readonly URL[];
  private failure: PubhouseError | undefined;

  constructor(
    requests: readonly SigningRequest[],
    private readonly config: RadasConfig,
    private readonly task: Task,
  ) {
    this.unanswered = new Map(requests.map((request) => [request.id, request]));
    this.brokers = config.brokers;
    this.log = task.log.named("pubhouse.radas");
  }

  /** The signatures, by the id of their request. */
  async run(): Promise<ReadonlyMap<string, string>> {
    const { sendRounds, listenRounds, timeout, sendTo, listenTo } = this.config;
    let trouble = "";
    for (let sending = 0; sending < sendRounds; sending++) {
      this.inFlight.clear();
      for (let listening = 0; listening < listenRounds; ) {
        if (trouble)
          this.log.warning(`Still waiting for ${count(this.unanswered.size, "signature")}: ${trouble}.`);
        const before = this.unanswered.size;
        const ending = await this.listenAnywhere();
        if (this.unanswered.size === 0) return this.signatures;
        trouble =
          ending.kind === "lost"
            ? `the connection was lost (${ending.reason})`
            : `no reply came for ${timeout / 1000} s`;
        // A connection that brought replies before it broke was no wasted round.
        if (ending.kind !== "lost" || this.unanswered.size === before) listening++;
      }
    }
    const left = `${this.unanswered.size} of ${count(this.unanswered.size + this.signatures.size, "request")}`;
    const cure = `Check that it reads ${sendTo} and that its replies reach ${listenTo}, or raise \`timeout\`.`;
    throw new PubhouseError("request-failed", `RADAS left ${left} unanswered: ${trouble}. ${cure}`);
  }

  private async listenAnywhere(): Promise<Ending> {
    for (let pass = 1; ; pass++) {
      const reasons: string[] = [];
      for (const broker of this.brokers) {
        this.task.throwIfCancelled();
        const ending = await this.listenAt(broker);
        this.task.throwIfCancelled();
        if (ending.kind === "failed") throw ending.error;
        if ("reason" in ending) this.brokers = [...this.brokers.filter((one) => one !== broker), broker];
        if (ending.kind !== "unreachable") return ending;
        reasons.push(`${broker.protocol}//${broker.host}: ${ending.reason}.`);
        this.log.warning(`Cannot use the broker ${reasons.at(-1)}`);
      }
      if (pass >= this.config.listenRounds)
        throw new PubhouseError("request-failed", `No broker of RADAS can be used. ${reasons.join(" ")}`);
      const pause = Math.min(FIRST_PAUSE * 2 ** (pass - 1), MAX_PAUSE);
      await sleep(pause, undefined, { signal: this.task.signal }).catch(() => this.task.throwIfCancelled());
    }
  }

  private async listenAt(broker: URL): Promise<Ending> {
    const { config } = this;
    const { signal } = this.task;
    let state: "connecting" | "listening" | "over" = "connecting";
    let settle: (ending: Ending) => void;
    const ended = new Promise<Ending>((done) => {
      settle = done;
    });
    let timer: NodeJS.Timeout | undefined;
    const end = (ending: Ending): void => {
      state = "over";
      clearTimeout(timer);
      settle(ending);
    };
    const endIn = (delay: number, ending: Ending): void => {
      clearTimeout(timer);
      timer = setTimeout(end, delay, ending);
    };
    const cancel = (): void => end({ kind: "cancelled" });

    const link: BrokerLink = new BrokerLink(broker, config, {
      ready: () => {
        if (state === "over") return;
        if (state === "connecting") endIn(config.timeout, { kind: "idle" });
        state = "listening";
        this.sendMore(link);
      },
      message: (message) => {
        // A reply that comes while closing has been acknowledged too, and will not come again.
        if (!this.take(message)) return;
        if (this.failure) end({ kind: "failed", error: this.failure });
        else if (this.unanswered.size === 0) end({ kind: "done" });
        if (state !== "listening") return;
        endIn(config.timeout, { kind: "idle" });
        this.sendMore(link);
      },
      rejected: (reason) => {
        const message = `The broker refused a request to ${config.sendTo}: ${reason}.`;
        end({ kind: "failed", error: new PubhouseError("request-failed", message) });
      },
      lost: (reason) => end({ kind: state === "connecting" ? "unreachable" : "lost", reason }),
    });
    endIn(Math.min(Math.max(config.timeout, MIN_CONNECT_WAIT), MAX_CONNECT_WAIT), {
      kind: "unreachable",
      reason: "connecting took too long",
    });
    signal.addEventListener("abort", cancel);
    const ending = await ended;
    signal.removeEventListener("abort", cancel);
    await link.close();
    for (const id of link.unconfirmedIds) this.inFlight.delete(id);
    return this.failure ? { kind: "failed", error: this.failure } : ending;
  }

  private sendMore(link: BrokerLink): void {
    for (const { id, message } of this.unanswered.values()) {
      if (this.inFlight.size >= MAX_IN_FLIGHT || !link.canSend) return;
      if (this.inFlight.has(id)) continue;
      this.inFlight.add(id);
      link.send(id, message);
    }
  }

  /** Tells whether it was a reply that is waited for. */
  private take(message: Message): boolean {
    const reply = replyFields(message);
    const id = reply[this.config.messageIdKey];
    const request = typeof id === "string" ? this.unanswered.get(id) : undefined;
    if (!request) return false;
    const verdict = verdictOf(request, reply);
    if ("fault" in verdict) this.failure ??= notSigned(request.claim, verdict.fault);
    else {
      this.signatures.set(request.id, verdict.signature);
      this.unanswered.delete(request.id);
      this.inFlight.delete(request.id);
      const done = this.signatures.size;
      this.task.progress({ label: "Signing", done, total: done + this.unanswered.size, unit: "items" });
    }
    return true;
  }
}

export function notSigned({ reference, digest, key }: KeyedClaim, fault: string): PubhouseError {
  return new PubhouseError(
    "failed",
    `RADAS did not sign ${reference} (${digest}) with the key ${key}: ${fault}.`,
  );
}
