import * as z from "zod";
import {
  errorSchema,
  numberedRecordSchema,
  releaseSchema,
  releaseSummarySchema,
  targetSchema,
} from "../../formats/hub/answers.js";
import { jobRequestSchema, jobSchema } from "../../formats/hub/job.js";
import { API_ROOT } from "../../formats/hub/paths.js";
import { groupBy } from "../../task/collections.js";
import { type HubRoute, statusOf } from "./route.js";

type Side = "input" | "output";

/** The schemas that generated clients get a name for. */
const NAMED = new Map<z.ZodType, readonly [name: string, side: Side]>([
  [errorSchema, ["Error", "output"]],
  [targetSchema, ["Target", "output"]],
  [jobRequestSchema, ["JobRequest", "input"]],
  [jobSchema, ["Job", "output"]],
  [numberedRecordSchema, ["LogRecord", "output"]],
  [releaseSummarySchema, ["ReleaseSummary", "output"]],
  [releaseSchema, ["Release", "output"]],
]);

export function openApiDocument(routes: readonly HubRoute[]): object {
  const paths = [...groupBy(routes, ({ path }) => path)].map(([path, own]) => [
    API_ROOT + path,
    Object.fromEntries(own.map((route) => [route.method.toLowerCase(), operationOf(route)])),
  ]);
  return {
    openapi: "3.1.0",
    info: { title: "pubhouse hub", version: "1" },
    security: [{ token: [] }, { password: [] }],
    paths: Object.fromEntries(paths),
    components: {
      schemas: Object.fromEntries(
        [...NAMED].map(([schema, [name, side]]) => [name, spelledOut(schema, side)]),
      ),
      securitySchemes: {
        token: { type: "http", scheme: "bearer" },
        password: { type: "http", scheme: "basic" },
      },
    },
  };
}

function operationOf(route: HubRoute): object {
  const { name, summary, path, body, answer } = route;
  return {
    operationId: name,
    summary,
    tags: [path.split("/")[1]],
    parameters: parametersOf(route),
    ...(body && { requestBody: { required: true, content: contentOf(body, "input") } }),
    responses: {
      [statusOf(route)]: { description: "Done.", content: contentOf(answer, "output") },
      default: { description: "Refused, or failed.", content: contentOf(errorSchema, "output") },
    },
  };
}

function parametersOf({ path, query, answer }: HubRoute): object[] {
  const { properties = {}, required = [] } = query ? spelledOut(query, "input") : {};
  const text = { type: "string" };
  return [
    ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
      name,
      in: "path",
      required: true,
      schema: text,
    })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: "query",
      required: required.includes(name),
      schema,
    })),
    ...(answer === "events" ? [{ name: "Last-Event-ID", in: "header", schema: text }] : []),
  ];
}

function contentOf(form: HubRoute["answer"], side: Side): object | undefined {
  if (form === "nothing") return undefined;
  if (form === "bytes")
    return { "application/octet-stream": { schema: { type: "string", format: "binary" } } };
  if (form === "events") return { "text/event-stream": { schema: { type: "string" } } };
  return { "application/json": { schema: schemaOf(form, side) } };
}

function schemaOf(schema: z.ZodType, side: Side): object {
  const [name] = NAMED.get(schema) ?? [];
  if (name) return { $ref: `#/components/schemas/${name}` };
  if (schema instanceof z.ZodArray)
    return { type: "array", items: schemaOf(schema.element as z.ZodType, side) };
  return spelledOut(schema, side);
}

function spelledOut(schema: z.ZodType, io: Side): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    // A later version may add fields to an answer.
    override: ({ jsonSchema }) =>
      void (
        io === "output" &&
        jsonSchema.additionalProperties === false &&
        delete jsonSchema.additionalProperties
      ),
  });
  return rest;
}
