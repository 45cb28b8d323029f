import { createHash, createHmac } from "node:crypto";
import type { AuditEntry } from "./audit-entry.js";

// The Standard Webhooks specification, with its symmetric signatures: https://www.standardwebhooks.com

const SECRET_PREFIX = "whsec_";

/** `whsec_` and base64, or else the text's own bytes. Undefined if it is empty or damaged. */
export function parseWebhookSecret(text: string): Buffer | undefined {
  const secret = text.trim();
  if (!secret.startsWith(SECRET_PREFIX)) return secret === "" ? undefined : Buffer.from(secret);
  const encoded = secret.slice(SECRET_PREFIX.length);
  return /^[A-Za-z0-9+/]{2,}={0,2}$/.test(encoded) ? Buffer.from(encoded, "base64") : undefined;
}

export function signWebhook(key: Buffer, id: string, seconds: number, body: string): string {
  return `v1,${createHmac("sha256", key).update(`${id}.${seconds}.${body}`).digest("base64")}`;
}

/** Each try has its own time and signature, but the same id and body. */
export function webhookMessage(
  { number, time, actor, action, target, details }: AuditEntry,
  key: Buffer,
  now: number,
): { readonly headers: Record<string, string>; readonly body: string } {
  const body = JSON.stringify({ type: action, timestamp: time, data: { ...details, number, actor, target } });
  // The number alone would come again after a restore, or from another hub.
  const id = `msg_${createHash("sha256").update(body).digest("hex").slice(0, 32)}`;
  const seconds = Math.floor(now / 1000);
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": String(seconds),
    "webhook-signature": signWebhook(key, id, seconds, body),
  };
  return { headers, body };
}
