import type { IncomingMessage } from "node:http";
import { isJsonObject, type JsonObject, type JsonValue, parseJson } from "../../formats/json.js";
import { PulpError, uncoded } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";

export const MAX_BODY_BYTES = 32 * 1024 * 1024;

export async function readJson(request: IncomingMessage, limit = MAX_BODY_BYTES): Promise<JsonValue> {
  const tooLarge = (): PulpError =>
    uncoded(413, `The body is larger than the limit of ${formatLimit(limit)}.`);
  if (Number(request.headers["content-length"]) > limit) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  // Leaving the loop must not cut the connection, or the refusal could not be sent.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    chunks.push(chunk);
  }
  try {
    // The decoder drops a byte-order mark.
    return parseJson(new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks)).trim() || "{}");
  } catch (error) {
    const message = `The request body does not contain valid JSON. ${messageOf(error)}`;
    throw new PulpError(400, "PLP1009", message, { args: [message] });
  }
}

export async function readObject(request: IncomingMessage): Promise<JsonObject> {
  const value = await readJson(request);
  if (isJsonObject(value)) return value;
  const message = "The request body must be a JSON object.";
  throw new PulpError(400, "PLP1015", message, { args: [message] });
}
