import { expect, onTestFinished, test } from "vitest";
import { HttpClient, type HttpRequest, type HttpSettings } from "../../src/clients/http/http-client.js";
import { listen } from "../support/loopback.js";

function client(settings: HttpSettings = {}) {
  const http = new HttpClient({ retry: { firstDelay: 1, attempts: 3 }, ...settings });
  onTestFinished(() => http.close());
  return (request: HttpRequest, limit = 1000) =>
    http.request(request, async ({ bytes }) => String(await bytes(limit)));
}

test("a 429, and an answer that breaks off, are tried again, a bounded number of times", async () => {
  let calls = 0;
  const url = await listen((_request, response) => {
    calls++;
    if (calls === 2)
      response.writeHead(200, { "content-length": 10 }).write("half", () => response.destroy());
    else if (calls === 3) response.end("whole");
    else response.writeHead(429, { "retry-after": "0" }).end("<html>");
  });
  const delays: string[] = [];
  const log = { warning: (text: string) => delays.push(/ in (.*) s/.exec(text)?.[1] ?? ""), debug() {} };
  const get = client({ log } as unknown as HttpSettings);
  expect(await get({ url })).toBe("whole");
  expect(delays).toEqual(["0", "0.002"]);
  await expect(get({ url })).rejects.toMatchObject({ refusal: { status: 429, text: "<html>" } });
  expect(calls).toBe(6);
});

test("a refusal is not repeated, and its message holds no secret", async () => {
  const seen: unknown[] = [];
  const url = await listen((request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(403).end();
  });
  const failure = client()({ url: `${url.replace("//", "//me:p%40ss@")}/a?token=hush` });
  await expect(failure).rejects.toThrow(`GET ${url}/a?***** failed: the server answered 403.`);
  expect(seen).toEqual([`Basic ${btoa("me:p@ss")}`]);
});

test("credentials follow a redirect within an origin, and never to another", async () => {
  const elsewhere = await listen(({ url, headers }, response) =>
    response.end(JSON.stringify([url, headers.authorization, headers["x-key"], headers.range])),
  );
  const url = await listen(({ url, headers }, response) => {
    const location =
      { "/": "/next", "/next": `${elsewhere}/blob?sig=a%2Fb`, "/file": "file:///etc/hostname" }[url ?? ""] ??
      "/loop";
    response.writeHead(headers.authorization ? 307 : 401, { location }).end();
  });
  const headers = { authorization: "Bearer t", "x-key": "k", range: "bytes=0-" };
  const get = client();
  expect(JSON.parse(await get({ url, headers }))).toEqual(["/blob?sig=a%2Fb", null, null, "bytes=0-"]);
  const login = get({ method: "POST", url, headers, body: "password=p", isBodySecret: true });
  await expect(login).rejects.toThrow(`redirected to ${elsewhere}, which may not see its secrets`);
  await expect(get({ url: `${url}/loop`, headers })).rejects.toThrow("too many times");
  await expect(get({ url: `${url}/file`, headers })).rejects.toThrow("not an http or https URL");
});

test("proxies come from the settings or the task's environment, which loopback addresses bypass", async () => {
  const proxy = await listen(({ url, headers }, response) =>
    response.end(`${url} ${headers["proxy-authorization"]}`),
  );
  const url = await listen((_request, response) => response.end("direct"));
  expect(await client({ proxy: { url: proxy, username: "u", password: "p" } })({ url })).toBe(
    `${url}/ Basic ${btoa("u:p")}`,
  );
  const get = client({ env: { HTTP_PROXY: proxy } });
  expect(await get({ url })).toBe("direct");
  expect(await get({ url: "http://feed.invalid/a" })).toMatch(/^http:\/\/feed.invalid\/a /);
});

test("an answer that is too long fails, and a signal stops a request that waits", async () => {
  const stop = new AbortController();
  const url = await listen((request, response) =>
    request.url === "/long" ? response.end("12345") : stop.abort(new Error("enough")),
  );
  await expect(client()({ url: `${url}/long` }, 4)).rejects.toThrow("limit of 4 bytes");
  await expect(client()({ url, signal: stop.signal })).rejects.toThrow(/^enough$/);
});

test("a 429 that names no time is given longer pauses than a 503", async () => {
  const delays: string[] = [];
  const log = { warning: (text: string) => delays.push(/ in (.*) s/.exec(text)?.[1] ?? ""), debug() {} };
  for (const status of [503, 429]) {
    const url = await listen((_request, response) => response.writeHead(status).end());
    await expect(client({ log } as unknown as HttpSettings)({ url })).rejects.toThrow(`${status}`);
  }
  expect(delays).toEqual(["0.001", "0.002", "0.008", "0.016"]);
});
