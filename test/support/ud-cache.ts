import { listen } from "./loopback.js";

/** A double of the Unified Downloads cache. It answers with each of `statuses` in turn, and then with 200. */
export async function startUdCache(...statuses: number[]) {
  const requests: { method?: string; path: string; authorization?: string }[] = [];
  /** Such as `repo/stable`, for each request that succeeded. */
  const flushed: string[] = [];
  const url = await listen(({ method, url: path = "", headers: { authorization } }, response) => {
    requests.push({ method, path, authorization });
    const [, entry] =
      /^\/internal\/rcm\/flush-cache\/((?:repo|eng-product|erratum)\/[^/]+)$/.exec(path) ?? [];
    response.statusCode = statuses.shift() ?? (entry && method === "GET" ? 200 : 404);
    if (entry && response.statusCode === 200) flushed.push(decodeURIComponent(entry));
    response.end();
  });
  return { url, requests, flushed };
}
