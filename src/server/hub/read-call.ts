import type { FastifyRequest } from "fastify";
import type * as z from "zod";
import { formatProblem } from "../../task/errors.js";
import { readJson } from "../pulp/read-body.js";
import { Refusal } from "./refusal.js";
import type { Call, HubRoute } from "./route.js";

const MAX_BODY_BYTES = 64 * 1024;
const MAX_PROBLEMS = 20;

/** What a request gives its route, validated. */
export async function readCall(
  route: HubRoute,
  request: FastifyRequest,
): Promise<Pick<Call<unknown, unknown>, "param" | "query" | "body">> {
  const params = request.params as Record<string, string>;
  // PostgreSQL takes no NUL in text.
  if (request.url.includes("%00")) throw new Refusal(400, "usage", "The URL holds a NUL character.");
  if (route.method === "POST") requireType(route, request);
  const { query, body, maxBodyBytes = MAX_BODY_BYTES } = route;
  return {
    param: (name) => params[name] ?? "",
    query: query && validate(query, request.query, "query"),
    body:
      typeof body === "object"
        ? validate(body, await readJson(request.raw, maxBodyBytes), "body")
        : undefined,
  };
}

/** A browser sends neither type to another site without leave, which the hub never gives. */
function requireType({ body }: HubRoute, { headers }: FastifyRequest): void {
  const wanted = body === "bytes" ? "application/octet-stream" : "application/json";
  const given = headers["content-type"]?.split(";")[0]?.trim().toLowerCase();
  // Browsers name their origin in every POST.
  if (given === wanted || (!body && given === undefined && headers.origin === undefined)) return;
  throw new Refusal(415, "usage", `Send this with Content-Type: ${wanted}.`);
}

function validate(schema: z.ZodType, value: unknown, part: string): unknown {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues
    .slice(0, MAX_PROBLEMS)
    .map(({ path, message }) => ({ message: `${[part, ...path].join(".")}: ${message.slice(0, 500)}` }));
  throw new Refusal(400, "usage", problems.map(formatProblem).join("\n"), problems);
}
