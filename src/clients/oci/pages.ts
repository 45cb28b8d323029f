import type * as z from "zod";
import { PubhouseError } from "../../task/errors.js";
import type { HttpResponse } from "../http/http-client.js";
import type { RegistryHost, RegistryRequest } from "./registry-host.js";

const MAX_PAGES = 10_000;
const MAX_PAGE_BYTES = 32 * 2 ** 20;

export interface Page {
  readonly status: number;
  readonly text: string;
}

/** Follows `Link` to the end. What the request `accepts` holds only for the first page. */
export async function readPages(host: RegistryHost, first: RegistryRequest): Promise<[Page, ...Page[]]> {
  const pages: Page[] = [];
  const seen = new Set<string>();
  for (let request = first; ; ) {
    const { next, ...page } = await host.call(request, async (response) => ({
      status: response.status,
      text: (await response.bytes(MAX_PAGE_BYTES)).toString(),
      next: nextPage(response),
    }));
    pages.push(page);
    if (!next) return pages as [Page, ...Page[]];
    if (seen.has(next.href) || pages.length === MAX_PAGES)
      throw new PubhouseError(
        "request-failed",
        `Could not ${first.action} at ${host.name}: its pages do not end.`,
      );
    seen.add(next.href);
    request = { ...first, url: next, accepts: [] };
  }
}

/** Undefined if the page is not JSON of that shape. */
export function parsePage<T>({ text }: Page, shape: z.ZodType<T>): T | undefined {
  try {
    return shape.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function nextPage({ headers, url }: HttpResponse): URL | null {
  const links = [headers.link ?? []].flat().join(",");
  for (const [, target = "", parameters = ""] of links.matchAll(/<([^<>]*)>([^<]*)/g)) {
    if (/;\s*rel\s*=\s*"?next\b/i.test(parameters)) return URL.parse(target, url.href);
  }
  return null;
}
