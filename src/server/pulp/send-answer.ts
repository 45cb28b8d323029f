import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { stringifyJson } from "../../formats/json.js";
import type { PulpValue } from "../../formats/pulp/document.js";
import { errorDocument, type PulpError } from "../../formats/pulp/errors.js";
import { refusalHeaders } from "../replies.js";
import { type Answer, Reply } from "./route.js";

const CHUNK_CHARACTERS = 64 * 1024;

const JSON_HEADERS = {
  "content-type": "application/json; charset=utf-8",
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
};

export async function sendAnswer(reply: FastifyReply, answer: Answer): Promise<FastifyReply> {
  if (answer instanceof Reply) {
    reply.code(answer.status).headers(answer.headers);
    return answer.status === 204 ? reply.send() : sendAnswer(reply, answer.body);
  }
  if (!isStreamed(answer)) return reply.headers(JSON_HEADERS).send(stringifyJson(answer));
  const chunks = chunksOf(answer);
  const first = await chunks.next();
  async function* all(): AsyncGenerator<string> {
    yield first.value as string;
    yield* chunks;
  }
  return reply.headers(JSON_HEADERS).send(Readable.from(all(), { objectMode: false }));
}

export function errorReply({ method, url }: FastifyRequest, error: PulpError): Reply {
  const { status, message, data } = error;
  const trace = status === 500 ? [`${message}\n`] : null;
  const body = {
    ...data,
    http_status: status,
    http_request_method: method,
    _href: url.split("?")[0],
    error_message: message,
    exception: trace,
    traceback: trace,
    error: errorDocument(error),
  };
  return new Reply(status, body, refusalHeaders(error));
}

function isStreamed(answer: Answer): answer is AsyncIterable<PulpValue> {
  return typeof answer === "object" && answer !== null && Symbol.asyncIterator in answer;
}

async function* chunksOf(items: AsyncIterable<PulpValue>): AsyncGenerator<string, void> {
  let chunk = "[";
  let separator = "";
  for await (const item of items) {
    chunk += separator + stringifyJson(item);
    separator = ",";
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = "";
  }
  yield `${chunk}]`;
}
