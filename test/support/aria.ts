import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { Estate } from "./aria/estate.js";
import { Iaas } from "./aria/iaas.js";
import { Logins, REFRESH_TOKEN } from "./aria/logins.js";
import { type AriaSetup, type Call, type Choice, failure, type Hook, type Reply } from "./aria/setup.js";

export { ORG } from "./aria/estate.js";
export { LOGIN, REFRESH_TOKEN } from "./aria/logins.js";
export type { AccountSetup, AriaSetup, Call, Choice, RegionSetup } from "./aria/setup.js";

/** A simulated Aria Automation on a loopback port, until the test ends. */
export async function startAria(setup: AriaSetup) {
  const aria = new AriaSimulator(setup);
  await aria.listen();
  onTestFinished(() => aria.close());
  return aria;
}

export class AriaSimulator {
  url = "";
  env = { VRA_URL: "", VRA_REFRESH_TOKEN: REFRESH_TOKEN };
  readonly requests: Call[] = [];
  mostAtOnce = 0;
  /** Runs before a request is acted on. */
  onRequest: Hook | undefined;
  readonly logins: Logins;
  private readonly estate: Estate;
  private readonly iaas: Iaas;
  private underWay = 0;
  private readonly server = createServer((request, response) => {
    this.mostAtOnce = Math.max(this.mostAtOnce, ++this.underWay);
    this.serve(request, response)
      .catch((error) => send(response, failure(400, `The simulator failed: ${error}`)))
      .finally(() => this.underWay--);
  });

  constructor(setup: AriaSetup) {
    this.onRequest = setup.onRequest;
    this.logins = new Logins(setup);
    this.estate = new Estate(setup);
    this.iaas = new Iaas(this.estate, setup);
  }

  async listen() {
    await new Promise<void>((ready) => this.server.listen(0, "127.0.0.1", ready));
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    this.env.VRA_URL = this.url;
  }

  close() {
    this.server.closeAllConnections();
    this.server.close();
  }

  /** The requests so far that asked to change a profile, whatever became of them. */
  writes() {
    return this.requests.filter(({ method, path }) => method !== "GET" && path.includes("/image-profiles"));
  }

  /** By the region's full name. A region without a profile is null. */
  state() {
    return this.estate.snapshot();
  }

  /** As another writer would. Null deletes the mapping. */
  setMapping(region: string, name: string, choice: Choice | null) {
    this.estate.setMapping(region, name, choice);
  }

  private async serve(request: IncomingMessage, response: ServerResponse) {
    const { pathname: path, searchParams: query } = new URL(request.url ?? "", this.url);
    const { method = "", headers } = request;
    const call: Call = {
      method,
      path,
      query,
      authorization: headers.authorization,
      body: await text(request),
    };
    this.requests.push(call);
    // Lets requests overlap, so that `mostAtOnce` means something.
    await new Promise(setImmediate);
    const fate = await this.onRequest?.(call);
    if (typeof fate === "object") call.reply = fate;
    else if (typeof fate === "number") call.reply = failure(fate, "Refused by the test");
    else if (fate === "refuse") call.reply = failure(400, "Refused by the test");
    else if (fate !== "cut") call.reply = this.logins.answer(call) ?? this.iaas.answer(call);
    if (call.reply && fate !== "lose-reply") send(response, call.reply);
    else response.destroy();
  }
}

function send(response: ServerResponse, { status, body }: Reply) {
  // Retry-After spares the tests the client's pauses.
  response.writeHead(status, { "content-type": "application/json", "retry-after": "0" });
  response.end(typeof body === "string" ? body : JSON.stringify(body));
}
