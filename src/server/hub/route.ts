import type { FastifyReply, FastifyRequest } from "fastify";
import * as z from "zod";
import type { Hub } from "../../operations/hub/hub.js";
import type { Actor } from "../../operations/hub/rights.js";

export interface Call<Query, Body> {
  readonly hub: Hub;
  readonly actor: Actor;
  /** The value of `{name}` in the path. */
  param(name: string): string;
  readonly query: Query;
  readonly body: Body;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  /** Logs the caller in anew, for a reply that lasts. */
  identify(): Promise<Actor>;
}

/** One operation of the hub's API. The server and the OpenAPI document are both made from these. */
export interface HubRoute<Query = unknown, Body = unknown, Answer = unknown> {
  /** Its `operationId`. */
  readonly name: string;
  readonly method: "GET" | "POST" | "DELETE";
  /** Under `API_ROOT`, such as `/jobs/{id}`. */
  readonly path: string;
  readonly summary: string;
  /** An object. Its values arrive as text. */
  readonly query?: z.ZodType<Query>;
  /** With "bytes", the handler reads `request.raw` itself. */
  readonly body?: z.ZodType<Body> | "bytes";
  /** For JSON. Default: 64 KiB. */
  readonly maxBodyBytes?: number;
  /** Default: 200, or 204 where the answer is "nothing". */
  readonly status?: number;
  /** With "bytes", the handler gives a Buffer. With "events", it gives an EventSource. */
  readonly answer: z.ZodType<Answer> | "bytes" | "events" | "nothing";
  /** Checks the actor's rights itself. A PubhouseError becomes the status that fits its code. */
  handle(call: Call<Query, Body>): Promise<unknown>;
}

/** Gives `handle` the types of the route's validators. */
export function route<Query, Body, Answer>(definition: HubRoute<Query, Body, Answer>): HubRoute {
  return definition;
}

export function statusOf({ status, answer }: HubRoute): number {
  return status ?? (answer === "nothing" ? 204 : 200);
}

/** The `limit` of a query. */
export function pageSize(usual: number): z.ZodType<number> {
  return z.coerce.number().int().min(1).max(1000).default(usual);
}
