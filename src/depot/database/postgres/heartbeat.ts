// The thread that keeps leases, so that they outlast a main thread that is busy. A lease is a connection that
// holds its session's lock. The server closes it, by its own clock, once it has been silent for the lease's length.
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort } from "node:worker_threads";
import pg from "pg";
import { messageOf, systemCode } from "../../../task/errors.js";
import type { LeaseAnswer, LeaseRequest } from "./lease.js";
import { endDeadTransactions, takeSessionLock } from "./locks.js";

const BEAT_MS = 1000;
const GOODBYE_MS = 2000;

async function keep({ id, connection, leaseMs, deadline, port }: LeaseRequest): Promise<void> {
  const client = new pg.Client({ ...connection, query_timeout: Math.max(leaseMs, GOODBYE_MS) });
  const ending = new AbortController();
  const { signal } = ending;
  client.on("error", () => ending.abort());
  port.once("message", () => ending.abort()).once("close", () => ending.abort());
  // Counted from before the query, our lease always ends sooner than the server's.
  const renewBy = async (query: string): Promise<void> => {
    const sent = process.hrtime.bigint();
    await client.query(query);
    Atomics.store(deadline, 0, sent + BigInt(leaseMs) * 1_000_000n);
  };
  try {
    await client.connect();
    await renewBy(`set idle_session_timeout = ${leaseMs}; ${takeSessionLock(pg.escapeLiteral(id))}`);
    port.postMessage({} satisfies LeaseAnswer);
    for (;;) {
      await sleep(Math.min(BEAT_MS, leaseMs / 5), undefined, { signal });
      if (process.hrtime.bigint() > Atomics.load(deadline, 0)) break;
      await renewBy(endDeadTransactions(pg.escapeLiteral(id)));
    }
  } catch (error) {
    port.postMessage({
      failure: { message: messageOf(error), code: systemCode(error) },
    } satisfies LeaseAnswer);
  }
  Atomics.store(deadline, 0, 0n);
  await Promise.race([client.end(), sleep(GOODBYE_MS)]);
  client.connection.stream.destroy();
  port.close();
}

parentPort?.on("message", keep);
