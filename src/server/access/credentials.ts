import { isUtf8 } from "node:buffer";
import { isIPv6 } from "node:net";

export interface Credentials {
  readonly login: string;
  readonly password: string;
}

/** Undefined unless the `Authorization` header is of the Basic scheme. */
export function parseBasic(header: string | undefined): Credentials | undefined {
  const encoded = /^basic +(\S+)$/i.exec(header ?? "")?.[1];
  if (encoded === undefined) return undefined;
  const bytes = Buffer.from(encoded, "base64");
  // Python's requests sends Latin-1.
  const [login = "", ...rest] = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").split(":");
  return { login, password: rest.join(":") };
}

/** Undefined unless the `Authorization` header is of the Bearer scheme. */
export function parseBearer(header: string | undefined): string | undefined {
  return /^bearer +(\S+)$/i.exec(header ?? "")?.[1];
}

/** What one caller is taken to have: an IPv4 address, or an IPv6 /64. */
export function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes(".")) return address.replace(/^::ffff:/i, "").slice(0, 64);
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(":");
}
