import { setMaxListeners } from "node:events";
import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import type { ClientConfig } from "pg";
import { FencedError } from "../../../task/fence.js";
import type { SignOfLife } from "../../sessions.js";
import type { PostgresServer } from "./server.js";

export interface LeaseRequest {
  readonly id: string;
  readonly connection: ClientConfig;
  readonly leaseMs: number;
  /** Shared memory: until when, by `process.hrtime`, the lease is sure to hold. */
  readonly deadline: BigInt64Array;
  /** Any message gives the lease up. It is closed once the lease has ended. */
  readonly port: MessagePort;
}

export interface LeaseAnswer {
  readonly failure?: { readonly message: string; readonly code?: string };
}

const LOOK_EVERY_MS = 100;

/** One serves all the homes of this thread, and ends with it. */
let heartbeat: Worker | undefined;

function heartbeatThread(): Worker {
  if (heartbeat) return heartbeat;
  heartbeat = new Worker(createRequire(import.meta.url).resolve("#heartbeat"), { execArgv: [] });
  // Its leases learn of a crash by their ports.
  heartbeat.on("error", () => {});
  heartbeat.once("exit", () => {
    heartbeat = undefined;
  });
  heartbeat.unref();
  return heartbeat;
}

/** Keeps a session alive for as long as this thread runs and reaches the server. */
export async function takeLease(
  { connection, leaseMs, label }: PostgresServer,
  id: string,
): Promise<SignOfLife> {
  const { port1: own, port2: port } = new MessageChannel();
  const deadline = new BigInt64Array(new SharedArrayBuffer(8));
  heartbeatThread().postMessage({ id, connection, leaseMs, deadline, port } satisfies LeaseRequest, [port]);
  const closed = new Promise<void>((resolve) => own.once("close", resolve));
  const { failure } = await new Promise<LeaseAnswer>((resolve) => {
    own.on("message", resolve);
    closed.then(() => resolve({ failure: { message: "the heartbeat's thread has ended" } }));
  });
  if (failure) throw new Error(failure.message);

  const loss = new AbortController();
  setMaxListeners(0, loss.signal);
  const lose = (): void => {
    if (loss.signal.aborted) return;
    clearInterval(watch);
    own.postMessage("end");
    const message =
      `This process has lost its session in ${label}: it was paused for ${leaseMs / 1000} s or more, or cut off. ` +
      "Another may have taken over, so it has stopped where it was. `pubhouse releases` shows what is left to resume.";
    loss.abort(new FencedError(message));
  };
  const isLost = (): boolean => {
    if (process.hrtime.bigint() > Atomics.load(deadline, 0)) lose();
    return loss.signal.aborted;
  };
  const watch = setInterval(isLost, LOOK_EVERY_MS).unref();
  closed.then(lose);
  own.unref();
  return {
    fence: { signal: loss.signal, isLost },
    withdraw() {
      own.ref();
      lose();
      return closed;
    },
  };
}
