import { type ErrorCode, messageOf, PubhouseError } from "../../task/errors.js";
import type { JsonObject } from "../json.js";

const CODES: Readonly<Record<number, ErrorCode>> = {
  400: "invalid-input",
  404: "not-found",
  409: "invalid-input",
};

/** A failure with one of Pulp's codes. A reply and a failed task show it in Pulp's shape. */
export class PulpError extends PubhouseError {
  override readonly name = "PulpError";

  constructor(
    readonly status: number,
    readonly pulpCode: string,
    message: string,
    readonly data: JsonObject = {},
    options?: ErrorOptions,
  ) {
    super(CODES[status] ?? "failed", message, options);
  }
}

export function missingResource(resources: Readonly<Record<string, string>>): PulpError {
  const names = Object.entries(resources).map(([kind, id]) => `${kind}=${id}`);
  return new PulpError(404, "PLP0009", `Missing resource(s): ${names.join(", ")}`, { resources });
}

/** `reason` is a sentence that says what is wrong, and what would do. */
export function invalidValue(names: readonly string[], reason: string): PulpError {
  return new PulpError(400, "PLP0015", `Invalid properties: ${names.join(", ")}. ${reason}`, {
    property_names: names,
  });
}

export function missingValue(names: readonly string[]): PulpError {
  return new PulpError(400, "PLP0016", `Missing values: ${names.join(", ")}`, {
    missing_property_names: names,
  });
}

export function unsupportedValue(names: readonly string[]): PulpError {
  const data = { unsupported_property_names: names };
  return new PulpError(400, "PLP0017", `Unsupported properties: ${names.join(", ")}`, data);
}

export function duplicateResource(id: string): PulpError {
  return new PulpError(409, "PLP0018", `Duplicate resource: ${id}`, { resource_id: id });
}

/** For a failure that Pulp has no code for, such as a plugin's refusal of its configuration. */
export function uncoded(status: number, message: string, options?: ErrorOptions): PulpError {
  return new PulpError(status, "PLP0000", message, { args: [message] }, options);
}

export function asPulpError(error: unknown): PulpError {
  if (error instanceof PulpError) return error;
  const isInput = error instanceof PubhouseError && error.code === "invalid-input";
  return uncoded(isInput ? 400 : 500, messageOf(error), { cause: error });
}

/** The `error` member of a reply or a task report. */
export function errorDocument({ pulpCode, message, data }: PulpError): JsonObject {
  return { code: pulpCode, description: message, data, sub_errors: [] };
}
