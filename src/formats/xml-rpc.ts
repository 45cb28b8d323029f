import { InputError } from "../task/errors.js";
import { dropControlCharacters, escapeXmlText } from "./xml/escape.js";
import { childNamed, childrenNamed, readXml, type XmlElement } from "./xml/read.js";

/** An integer is a bigint only where a number would lose digits. */
export type RpcValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | readonly RpcValue[]
  | { readonly [name: string]: RpcValue };

export interface RpcCall {
  readonly method: string;
  readonly params: readonly RpcValue[];
}

export interface RpcFault {
  readonly faultCode: number;
  readonly faultString: string;
}

export type RpcResponse = { readonly value: RpcValue } | { readonly fault: RpcFault };

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

export function writeCall({ method, params }: RpcCall): string {
  return `${DECLARATION}<methodCall><methodName>${writeText(method)}</methodName>${writeParams(params)}</methodCall>`;
}

export function writeResponse(response: RpcResponse): string {
  const body =
    "fault" in response
      ? `<fault>${writeValue({ ...response.fault })}</fault>`
      : writeParams([response.value]);
  return `${DECLARATION}<methodResponse>${body}</methodResponse>`;
}

/** Throws an InputError about `file` for anything but a whole call. */
export function readCall(text: string, file: string): RpcCall {
  const parts = partsOf(text, file, "methodCall");
  const method = parts.get("methodName")?.text.trim();
  if (!method) throw new InputError({ file, message: "The call names no method." });
  return { method, params: readParams(parts.get("params"), file) };
}

/** Throws an InputError about `file` for anything but a whole response. */
export function readResponse(text: string, file: string): RpcResponse {
  const parts = partsOf(text, file, "methodResponse");
  const [value] = readParams(parts.get("params"), file);
  if (value !== undefined) return { value };
  const stated = parts.get("fault");
  const fault = stated && faultIn(readValue(childNamed(stated, "value"), file));
  if (fault) return { fault };
  throw new InputError({ file, message: "The response holds neither a value nor a fault." });
}

/** The fault that a struct describes, as in the answer to a batch of calls. */
export function faultIn(value: RpcValue): RpcFault | undefined {
  if (typeof value !== "object" || value === null || !("faultCode" in value)) return undefined;
  return { faultCode: Number(value.faultCode), faultString: String(value.faultString ?? "") };
}

function writeParams(params: readonly RpcValue[]): string {
  return `<params>${params.map((param) => `<param>${writeValue(param)}</param>`).join("")}</params>`;
}

function writeValue(value: RpcValue): string {
  return `<value>${writeTyped(value)}</value>`;
}

function writeTyped(value: RpcValue): string {
  if (value === null) return "<nil/>";
  if (typeof value === "string") return `<string>${writeText(value)}</string>`;
  if (typeof value === "boolean") return `<boolean>${Number(value)}</boolean>`;
  if (typeof value === "number" && !Number.isSafeInteger(value)) return `<double>${value}</double>`;
  if (typeof value !== "object")
    return value >= -(2 ** 31) && value < 2 ** 31 ? `<int>${value}</int>` : `<i8>${value}</i8>`;
  if (value instanceof Uint8Array) return `<base64>${Buffer.from(value).toString("base64")}</base64>`;
  if (value instanceof Date)
    return `<dateTime.iso8601>${value.toISOString().slice(0, 19).replaceAll("-", "")}</dateTime.iso8601>`;
  if (Array.isArray(value)) return `<array><data>${value.map(writeValue).join("")}</data></array>`;
  const members = Object.entries(value).map(
    ([name, member]) => `<member><name>${writeText(name)}</name>${writeValue(member)}</member>`,
  );
  return `<struct>${members.join("")}</struct>`;
}

function writeText(text: string): string {
  if (dropControlCharacters(text) === text) return escapeXmlText(text);
  throw new InputError({
    message: `${JSON.stringify(text)} holds a control character, which XML-RPC cannot carry.`,
    cure: "Remove it.",
  });
}

function partsOf(text: string, file: string, root: string): Map<string, XmlElement> {
  const parts = new Map<string, XmlElement>();
  readXml(text, file, { root }, (part) => parts.set(part.name, part));
  return parts;
}

function readParams(params: XmlElement | undefined, file: string): RpcValue[] {
  return childrenNamed(params, "param").map((param) => readValue(childNamed(param, "value"), file));
}

function readValue(value: XmlElement | undefined, file: string): RpcValue {
  if (!value) throw new InputError({ file, message: "A <value> is missing." });
  const [typed] = value.children;
  if (!typed) return value.text;
  if (typed.name === "array")
    return childrenNamed(childNamed(typed, "data"), "value").map((entry) => readValue(entry, file));
  if (typed.name === "struct") {
    return Object.fromEntries(
      childrenNamed(typed, "member").map((member) => [
        childNamed(member, "name")?.text ?? "",
        readValue(childNamed(member, "value"), file),
      ]),
    );
  }
  const scalar = typed.name === "string" ? typed.text : readScalar(typed.name, typed.text.trim());
  if (scalar !== undefined) return scalar;
  const message = `${JSON.stringify(typed.text.slice(0, 40))} is no XML-RPC value of the type <${typed.name}>.`;
  throw new InputError({ file, line: typed.line, message });
}

function readScalar(type: string, text: string): RpcValue | undefined {
  if (/^(int|i[1248]|biginteger)$/.test(type)) {
    if (!/^[+-]?\d{1,100}$/.test(text)) return undefined;
    return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  }
  switch (type) {
    case "nil":
      return null;
    case "boolean":
      return /^[01]$/.test(text) ? text === "1" : undefined;
    case "double":
    case "float":
      return text === "" || Number.isNaN(Number(text)) ? undefined : Number(text);
    case "base64":
      return Buffer.from(text, "base64");
    case "dateTime.iso8601":
      return readDate(text);
    default:
      return undefined;
  }
}

// A time with no zone is taken as UTC.
function readDate(text: string): Date | undefined {
  const match = /^(\d{4})-?(\d\d)-?(\d\d)T(\d\d):?(\d\d):?(\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?$/.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, zone = "Z"] = match;
  const date = new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
