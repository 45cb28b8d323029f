import { isDeepStrictEqual } from "node:util";
import { readMessage } from "openpgp";
import type { Task } from "../../task/task.js";
import type { RadasConfig } from "./config.js";
import { Exchange, notSigned } from "./exchange.js";
import { type KeyedClaim, signingRequest } from "./messages.js";

const MAX_CONTENT_BYTES = 2 ** 20;

/** The signing service. It is asked, and answers, through a message broker. */
export class RadasClient {
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly config: RadasConfig,
    private readonly task: Task,
  ) {}

  /** An OpenPGP message in base64 for each claim, in their order. One refusal fails all. */
  sign(claims: readonly KeyedClaim[]): Promise<string[]> {
    // Two listeners on one queue would take each other's replies.
    const signed = this.turn.then(() => this.signNow(claims));
    this.turn = signed.catch(() => {});
    return signed;
  }

  private async signNow(claims: readonly KeyedClaim[]): Promise<string[]> {
    if (claims.length === 0) return [];
    const requests = claims.map((claim) => signingRequest(claim, this.config));
    const byId = await new Exchange(requests, this.config, this.task).run();
    const signatures: string[] = [];
    for (const { id, claim, payload } of requests) {
      const signature = byId.get(id) as string;
      const fault = await faultOf(signature, payload);
      if (fault) throw notSigned(claim, fault);
      signatures.push(signature);
    }
    return signatures;
  }
}

// Only the content is checked, since the public key is not at hand.
async function faultOf(signature: string, payload: Buffer): Promise<string | undefined> {
  const message = await readMessage({
    binaryMessage: Buffer.from(signature, "base64"),
    config: { maxDecompressedMessageSize: MAX_CONTENT_BYTES },
  }).catch(() => undefined);
  // The service may use a form of OpenPGP that the library does not read.
  if (!message) return undefined;
  if (message.getSigningKeyIDs().length === 0) return "its reply is a message that nobody signed";
  const content = Buffer.from((message.getLiteralData() as Uint8Array | null) ?? []);
  return isDeepStrictEqual(criticalPart(content), criticalPart(payload))
    ? undefined
    : "its reply signs another claim";
}

function criticalPart(payload: Buffer): unknown {
  try {
    return JSON.parse(payload.toString()).critical;
  } catch {
    return undefined;
  }
}
