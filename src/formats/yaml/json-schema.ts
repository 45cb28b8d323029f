import * as z from "zod";

type Schema = z.core.JSONSchema.JSONSchema;

const FLAG: Schema[] = [
  { type: "boolean" },
  inAnyCase(["true", "false", "yes", "no", "on", "off"]),
  { enum: [0, 1, "0", "1"] },
];

/**
 * What a transform or a preprocess step accepts, which zod cannot see.
 * A validator names its form with `.meta({ written: "flag" })`.
 */
const FORMS = {
  flag: () => ({ anyOf: FLAG }),
  integer: (schema) => ({ ...schema, type: ["integer", "string"], pattern: "^[+-]?\\d+(\\.0*)?$" }),
  number: (schema) => ({ ...schema, type: ["number", "string"], pattern: "^[+-]?[\\d.]+([eE][+-]?\\d+)?$" }),
  anyCase: (schema) => ({ anyOf: [schema, inAnyCase(schema.enum ?? [])] }),
  oneOrMany: (schema) => ({ anyOf: [schema, schema.items as Schema] }),
  urlOrMapping: (schema) => ({ anyOf: [schema, { type: "string", minLength: 1 }] }),
  flagOrMapping: (schema) => ({ anyOf: [schema, ...FLAG] }),
  listOrMapping: (schema) => ({ anyOf: [schema, { type: "object" }] }),
} satisfies Record<string, (schema: Schema) => Schema>;

/** What `validator` accepts, as an editor sees it: with typed scalars, where our reader has only text. */
export function jsonSchemaOf(validator: z.ZodType): Schema {
  // Draft 7 is the newest that every editor knows in full.
  return asWritten(z.toJSONSchema(validator, { io: "input", target: "draft-7", override: keepBounds }));
}

/** The bounds in `yamlInteger.pipe(z.number().min(1))` are on the output side. */
function keepBounds({ zodSchema, jsonSchema }: { zodSchema: unknown; jsonSchema: Schema }): void {
  if (!(zodSchema instanceof z.ZodPipe && zodSchema.out instanceof z.ZodNumber)) return;
  const { minimum, maximum } = z.toJSONSchema(zodSchema.out);
  if (Number.isFinite(minimum)) jsonSchema.minimum = minimum;
  if (Number.isFinite(maximum)) jsonSchema.maximum = maximum;
}

function asWritten({ written, description, format: _zodsOwn, ...schema }: Schema): Schema {
  const plain = withBareNumbers(withChildren(schema, asWritten));
  return {
    ...(description && { description }),
    ...(written === undefined ? plain : FORMS[written as keyof typeof FORMS](plain)),
  };
}

function withChildren(schema: Schema, change: (child: Schema) => Schema): Schema {
  const each = (child: unknown): unknown => {
    if (Array.isArray(child)) return child.map(each);
    return typeof child === "object" ? change(child as Schema) : child;
  };
  const changed: Record<string, unknown> = { ...schema };
  for (const key of ["items", "additionalProperties", "anyOf", "oneOf", "allOf"]) {
    if (key in schema) changed[key] = each(schema[key]);
  }
  if (schema.properties) {
    changed.properties = Object.fromEntries(
      Object.entries(schema.properties).map(([key, child]) => [key, each(child)]),
    );
  }
  return changed;
}

/** `version: 1.10` is text to our reader, and a number to an editor. */
function withBareNumbers(schema: Schema): Schema {
  const types = [schema.type ?? []].flat();
  if (!types.includes("string") || schema.enum) return schema;
  if (schema.const === undefined) return { ...schema, type: [...new Set([...types, "number" as const])] };
  const { const: text, type: _, ...rest } = schema;
  return Number.isFinite(Number(text)) ? { ...rest, enum: [text, Number(text)] } : schema;
}

/** A JSON Schema's pattern takes no flags. */
function inAnyCase(words: readonly unknown[]): Schema {
  const patterns = words
    .filter((word) => typeof word === "string")
    .map((word) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`));
  return { type: "string", pattern: `^(${patterns.join("|")})$` };
}
