import type { ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { parseJson } from "../../../src/formats/json.js";
import { Client, type ClientOptions, type StartPulpOptions, startPulp } from "../../../src/pulp.js";
import { listen } from "../../support/loopback.js";

/** Tiny pages, so that nearly every search has several. */
const AWKWARD = { pageSize: 2, retry: { firstDelay: 1 } };

export async function testPulp(options: StartPulpOptions = {}) {
  const pulp = await startPulp({ ...options, client: { ...AWKWARD, ...options.client } });
  onTestFinished(pulp.close);
  return pulp;
}

export interface Passing {
  /** Such as `POST tasks/search/`. */
  line: string;
  body: ReturnType<typeof JSON.parse>;
  /** Sends the request on to the server, and gives its answer. */
  forward(): Promise<Answer>;
}

export type Answer = { status?: number; headers?: object; text: string } | "cut";
type Fault = (request: Passing) => Answer | Promise<Answer>;

export function json(value: unknown, status = 200): Answer {
  return { status, text: JSON.stringify(value) };
}

/** A real server behind a proxy that records what `connect()`'s clients send, and injects faults. */
export async function proxiedPulp(options: StartPulpOptions = {}) {
  const pulp = await testPulp(options);
  const requests: Passing[] = [];
  const faults: { pattern: RegExp; times: number; fault: Fault }[] = [];
  const url = await listen(async (request, response) => {
    const { method, url: path = "", headers } = request;
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return;
    const passing: Passing = {
      line: `${method} ${path.replace("/pulp/api/v2/", "")}`,
      body: headers["content-type"] === "application/json" ? parseJson(String(bytes)) : bytes,
      async forward() {
        const answer = await fetch(pulp.url + path, {
          method,
          headers: { authorization: headers.authorization ?? "" },
          body: bytes.length > 0 ? bytes : undefined,
        });
        return { status: answer.status, text: await answer.text() };
      },
    };
    requests.push(passing);
    const due = faults.find(({ pattern, times }) => times > 0 && pattern.test(passing.line));
    if (due) due.times--;
    reply(
      response,
      await Promise.resolve(due ? due.fault(passing) : passing.forward()).catch(() => "cut" as const),
    );
  });
  return {
    ...pulp,
    proxyUrl: url,
    connect(options: ClientOptions = {}) {
      const client = new Client(url, { auth: pulp.auth, ...AWKWARD, ...options });
      onTestFinished(() => client.close());
      return client;
    },
    inject: (pattern: RegExp, times: number, fault: Fault) => void faults.unshift({ pattern, times, fault }),
    heal: () => void faults.splice(0),
    /** The matching requests since the last call. */
    take: (pattern: RegExp) => requests.splice(0).filter(({ line }) => pattern.test(line)),
  };
}

function reply(response: ServerResponse, answer: Answer) {
  if (answer === "cut") response.destroy();
  else response.writeHead(answer.status ?? 200, { ...answer.headers }).end(answer.text);
}

/** A promise with its `open` in hand. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
