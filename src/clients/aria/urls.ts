import type { AriaAddress } from "./address.js";

const API_VERSION = "2021-07-15";
const CLOUD_API_HOST = /(^|\.)api\.mgmt\.cloud\.vmware\.com$/;
const CLOUD_CSP = "https://console.cloud.vmware.com";

export type Query = Readonly<Record<string, string | number>>;

export function iaasUrl({ url }: AriaAddress, path: string, query: Query = {}): string {
  // Not URLSearchParams, which writes a space as `+`.
  const pairs = Object.entries({ apiVersion: API_VERSION, ...query }).map(
    ([name, value]) => `${name}=${encode(String(value))}`,
  );
  return `${under(url, `iaas/api/${path}`)}?${pairs.join("&")}`;
}

/** The identity service, which only the cloud keeps on a host of its own. */
export function cspUrl({ url, cspUrl: given }: AriaAddress, path: string): string {
  const base = given ?? (CLOUD_API_HOST.test(new URL(url).hostname) ? CLOUD_CSP : url);
  return under(base, `csp/gateway/am/api/${path}`);
}

export function under(base: string, path: string): string {
  return `${base.replace(/\/+$/, "")}/${path}`;
}

/** A `*` in `value` stays a wildcard, which cannot be escaped: check what comes back. */
export function whereEquals(field: string, value: string): Query {
  return { $filter: `${field} eq '${value.replaceAll("'", "''")}'` };
}

/** Going through UTF-8 replaces a lone surrogate, at which `encodeURIComponent` throws. */
export function encode(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}
