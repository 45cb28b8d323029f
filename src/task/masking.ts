import { isUtf8 } from "node:buffer";

export type Mask = (text: string) => string;

/** A copy of plain data, with every text in it masked. */
export function maskValue<T>(value: T, mask: Mask): T {
  return JSON.parse(
    JSON.stringify(value ?? null, (_key, part) => (typeof part === "string" ? mask(part) : part)),
  );
}

export function maskBytes(content: string | Uint8Array, mask: Mask): Buffer {
  const bytes = Buffer.from(content);
  const encoding = isUtf8(bytes) ? "utf8" : "latin1";
  return Buffer.from(mask(bytes.toString(encoding)), encoding);
}
