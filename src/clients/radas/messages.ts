import { randomUUID } from "node:crypto";
import type { Message } from "rhea";
import * as z from "zod";
import { claimPayload, type ImageClaim } from "../../formats/oci/simple-signing.js";
import type { RadasConfig } from "./config.js";

export interface KeyedClaim extends ImageClaim {
  /** An id, or an alias of one. */
  readonly key: string;
}

export interface SigningRequest {
  readonly id: string;
  readonly claim: KeyedClaim;
  /** What is to be signed. */
  readonly payload: Buffer;
  readonly message: Message;
}

/** `signature` is the OpenPGP message in base64. */
export type Verdict = { readonly signature: string } | { readonly fault: string };

const MAX_SIGNATURE_LENGTH = 2 ** 20;
const envelope = z.object({ msg: z.record(z.string(), z.unknown()) });

export function signingRequest(claim: KeyedClaim, config: RadasConfig): SigningRequest {
  const { creator, service, environment } = config;
  const id = randomUUID();
  const payload = claimPayload(claim, { creator: "pubhouse" });
  const about = { [config.taskIdAttribute]: config.taskId, manifest_digest: claim.digest };
  const body = {
    sig_key_id: (config.keyAliases.get(claim.key.toLowerCase()) ?? claim.key).slice(-8),
    claim_file: payload.toString("base64"),
    request_id: id,
    [config.messageIdKey]: id,
    created: new Date().toISOString(),
    requested_by: creator,
    repo: claim.reference.replace(/^[^/]*\/|:[^:/]*$/g, ""),
    ...about,
  };
  const message = {
    to: config.sendTo,
    // The field has 32 bits.
    ttl: Math.min(Math.ceil(config.timeout * config.listenRounds), 2 ** 32 - 1),
    application_properties: {
      service,
      environment,
      owner_id: creator,
      mtype: "container_signature",
      source: "metadata",
      ...about,
    },
    body: JSON.stringify(body),
  };
  return { id, claim, payload, message };
}

/** The fields of a reply. A message of any other kind has none. */
export function replyFields({ body }: Message): Record<string, unknown> {
  try {
    // A broker that relays from another protocol may turn text into a data section.
    return envelope.parse(JSON.parse(String(body?.content ?? body))).msg;
  } catch {
    return {};
  }
}

export function verdictOf({ claim }: SigningRequest, reply: Record<string, unknown>): Verdict {
  const { errors, signing_status: status, manifest_digest: digest, signed_claim: signature } = reply;
  const complaints = [errors || []]
    .flat()
    .map((one) => (typeof one === "string" ? one : JSON.stringify(one)));
  if (complaints.length > 0) return { fault: complaints.join("; ").slice(0, 1000).replace(/\.$/, "") };
  if (typeof signature !== "string" || signature === "")
    return {
      fault: `its reply has no signature${status ? `, and the status ${JSON.stringify(status)}` : ""}`,
    };
  if (signature.length > MAX_SIGNATURE_LENGTH)
    return { fault: `its signature is longer than the limit of ${MAX_SIGNATURE_LENGTH} characters` };
  if (digest && digest !== claim.digest) return { fault: "its reply is about another digest" };
  return { signature };
}
