import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { certify, serverIdentity } from "../access/support.js";
import { basic, startApi } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf } from "../support/staging.js";
import { digest, Host, mirror, published, sync, trySync, under, yumFiles } from "./feed.js";

const REPOMD = "repodata/repomd.xml";

function metalink(repomd: string | Buffer, ...mirrors: string[]) {
  const urls = mirrors
    .map((url, index) => `<url preference="${100 - index}">${url}${REPOMD}</url>`)
    .reverse();
  return `<?xml version="1.0"?><metalink version="3.0"><files><file name="repomd.xml">
    <verification><hash type="sha512">${digest("sha512", "a newer edition")}</hash></verification>
    <mm0:alternates><mm0:alternate><verification>
      <hash type="sha256">${digest("sha256", repomd)}</hash>
    </verification></mm0:alternate></mm0:alternates>
    <resources><url preference="100">rsync://127.0.0.1/${REPOMD}</url>${urls.join("")}</resources>
  </file></files></metalink>`;
}

test("a package that the first mirror lacks comes from the second, and repomd.xml must match the metalink", async () => {
  const [api, lists, first, second] = await Promise.all([
    startApi(),
    Host.start(),
    Host.start(),
    Host.start(),
  ]);
  const stale = await Host.start(yumFiles(["stale"]));
  for (const kind of ["mirrorlist", "metalink", "unnamed"]) {
    second.files = yumFiles([`${kind}-a`, `${kind}-b`, `${kind}-c`]);
    const { [fileOf(`${kind}-b`)]: _, ...rest } = second.files;
    first.files = { ...rest, [fileOf(`${kind}-c`)]: "damaged" };
    lists.files[kind] =
      kind === "metalink"
        ? metalink(second.files[REPOMD], stale.url, first.url, second.url)
        : `# two\r\n${first.url}\r\n\r\n${second.url.slice(0, -1)}\r\n`;
    const secrets = { basic_auth_username: "me", basic_auth_password: "secret", query_auth_token: "token=1" };
    expect(await mirror(api, kind, { feed: `${lists.url}${kind}?repo=zoo`, ...secrets })).toMatchObject({
      added_count: 3,
    });

    const { url, headers } = lists.requests.at(-1) ?? {};
    expect([url, headers?.authorization]).toEqual([
      `/${kind}?repo=zoo&token=1`,
      basic("me", "secret").authorization,
    ]);
    expect(first.requests.filter(({ headers, url }) => headers.authorization || url?.includes("?"))).toEqual(
      [],
    );
    expect(second.asked()).toEqual([fileOf(`${kind}-b`), fileOf(`${kind}-c`)]);
  }
  lists.files.metalink = metalink("something else", stale.url);
  expect((await trySync(api, "metalink")).error).toMatchObject({
    code: "RPM1004",
    description: expect.stringContaining("checksum that the metalink states"),
  });
});

test("caches are told to pass on the requests for a mirrorlist and for repomd.xml, and no others", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(["anvil"]))]);
  host.files.mirrorlist = host.url;
  await mirror(api, "zoo", { feed: `${host.url}mirrorlist` });
  const uncached = host.requests.filter(
    ({ headers }) => headers["cache-control"] === "no-cache" && headers.pragma === "no-cache",
  );
  expect(uncached.map(({ url }) => url)).toEqual(["/mirrorlist", `/${REPOMD}`]);
});

test("a plus sign is asked for as the host wants it, and served in both spellings", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start()]);
  for (const [id, refused] of Object.entries({ a: "%2B", b: "+" })) {
    host.files = yumFiles([
      { name: `${id}-c++`, version: "1" },
      { name: id, href: "a dir/100% #1?.rpm" },
    ]);
    host.intercept = ({ url }) => (url?.includes(refused) ? 404 : undefined);
    expect(await mirror(api, id, { feed: host.url })).toMatchObject({ added_count: 2 });
    for (const name of [`${id}-c++`, `${id}-c%2B%2B`])
      expect((await fetch(`${api.url}/pulp/repos/${id}/Packages/${id}/${name}-1-1.noarch.rpm`)).status).toBe(
        200,
      );
  }
});

test("a location may climb out of the repository, or name another base", async () => {
  const [api, host, other] = await Promise.all([startApi(), Host.start(), Host.start()]);
  const editPrimary = (xml: string) =>
    xml
      .replace('href="up.rpm"', 'href="../pool/up.rpm"')
      .replace('href="based.rpm"', `xml:base="${other.url}base" href="based.rpm"`)
      .replace('href="whole.rpm"', `href="${other.url}base/whole.rpm"`)
      .replace('href="disc.rpm"', 'xml:base="media://1#1" href="disc.rpm"');
  const packages = ["up", "based", "whole", "disc"].map((name) => ({ name, href: `${name}.rpm` }));
  const {
    "up.rpm": up,
    "based.rpm": based,
    "whole.rpm": whole,
    ...rest
  } = yumFiles(packages, { editPrimary });
  host.files = { ...under("os", rest), "pool/up.rpm": up };
  other.files = { "base/based.rpm": based, "base/whole.rpm": whole };
  await mirror(api, "zoo", { feed: `${host.url.replace("//", "//me:secret@")}os` });
  expect((await readYum(api.url, "zoo"))?.packages).toHaveLength(4);
  expect(host.requests.every(({ headers }) => headers.authorization)).toBe(true);
  expect(other.requests.some(({ headers }) => headers.authorization)).toBe(false);
});

test("file: feeds are read only under feedRoots, and nothing remote may point to one", async () => {
  const { [fileOf("private")]: secret, ...listing } = yumFiles(["private"]);
  const outside = writeTree({ ...yumFiles(["outside"]), [fileOf("private")]: secret });
  const root = writeTree({
    ...under("good", yumFiles(["ant"])),
    ...under("linking", listing),
    mirrorlist: pathToFileURL(outside).href,
  });
  symlinkSync(join(outside, fileOf("private")), join(root, "linking", fileOf("private")));
  symlinkSync(outside, join(root, "link"));
  const pubhouse = new Pubhouse();
  writeTree({ "pubhouse.yaml": `feedRoots: [${root}]` }, pubhouse.cwd);
  const api = await startApi(pubhouse);

  await api.create("zoo");
  const refused = [
    outside,
    `${outside}/absent`,
    `${root}-sibling`,
    `${root}/link`,
    `${root}/linking`,
    `${root}/mirrorlist`,
  ];
  for (const path of refused)
    expect((await trySync(api, "zoo", { feed: `file://${path}` })).error.description, path).toContain(
      "feedRoots",
    );

  const editPrimary = (xml: string) => xml.replace("<location", `<location xml:base="file://${root}/good"`);
  const { [fileOf("ant")]: _, ...remote } = yumFiles(["ant"], { editPrimary });
  const host = await Host.start({ ...remote, mirrorlist: `file://${root}/good` });
  for (const feed of [host.url, `${host.url}mirrorlist`])
    expect((await trySync(api, "zoo", { feed })).error.description).toContain(
      "may not point to a local file",
    );
  expect(await published(api, "zoo")).toEqual([]);

  await sync(api, "zoo", { feed: `file://${root}/good` });
  expect(await published(api, "zoo")).toEqual([fileOf("ant")]);
});

test("a feed that is absent, unreachable, unparsable or a bomb fails with Pulp's code, and shows no secret", async () => {
  const good = yumFiles(["ant"]);
  const bomb = Buffer.concat(Array(80).fill(gzipSync(Buffer.alloc(2 ** 20, " "))));
  const host = await Host.start({
    ...under("page", { [REPOMD]: "<html></html>" }),
    ...under("changed", { ...good, "repodata/primary.xml.gz": "other bytes" }),
    ...under("cut", yumFiles(["ant"], { compress: (plain) => gzipSync(plain).subarray(0, 99) })),
    ...under("bomb", yumFiles([], { compress: () => bomb })),
  });
  const api = await startApi();
  await api.create("zoo", "yum", { query_auth_token: "hunter2" });
  expect((await trySync(api, "zoo")).error.code).toBe("RPM1005");
  const cases = [
    ["absent", "RPM1004", "404"],
    ["changed", "RPM1004", "checksum"],
    ["page", "RPM1006", "<html>"],
    ["cut", "RPM1006", "not valid gzip"],
    ["bomb", "RPM1006", "limit"],
  ];
  for (const [path, code, words] of cases) {
    const { error } = await trySync(api, "zoo", { feed: host.url.replace("//", "//me:hunter2@") + path });
    expect(error, path).toMatchObject({ code, description: expect.stringContaining(words) });
  }
  const history = await api.ok("GET", "repositories/zoo/history/sync/");
  expect(history.map(({ result }: { result: string }) => result)).toEqual(Array(6).fill("failed"));
  expect(JSON.stringify(history)).not.toContain("hunter2");
});

test("downloads go through a proxy, are tried num_retries more times, and number max_downloads at most", async () => {
  const names = ["a", "b", "c", "d", "e", "f"];
  const [api, origin, proxy] = await Promise.all([startApi(), Host.start(), Host.start(yumFiles(names))]);
  let [failures, open, mostOpen] = [0, 0, 0];
  proxy.intercept = (request, response) => {
    if (request.headers["proxy-authorization"] !== basic("me", "secret").authorization) return 407;
    if (!request.url?.endsWith(".rpm")) return undefined;
    if (request.url.endsWith(fileOf("a")) && failures++ < 2) {
      response.setHeader("retry-after", "0");
      return 503;
    }
    mostOpen = Math.max(mostOpen, ++open);
    setTimeout(() => {
      open--;
      response.end(proxy.files[request.url?.split("/").at(-1) ?? ""]);
    }, 10);
    return "hang";
  };
  const through = {
    proxy_host: "http://127.0.0.1",
    proxy_port: Number(new URL(proxy.url).port),
    proxy_username: "me",
    proxy_password: "secret",
  };
  await api.create("zoo", "yum", { feed: origin.url, ...through, max_downloads: 2, max_speed: 1_000_000 });
  expect((await trySync(api, "zoo", { num_retries: 0 })).error.data.details.errors).toEqual([
    expect.stringContaining("503"),
  ]);
  expect(await sync(api, "zoo", { num_retries: 1 })).toMatchObject({ added_count: 1 });
  expect(mostOpen).toBeLessThanOrEqual(2);
  expect(origin.requests).toEqual([]);
});

test("a sync gives up on a feed that has stopped answering", async () => {
  const names = Array.from({ length: 60 }, (_, index) => `p${index}`);
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(names))]);
  host.intercept = ({ url }) => (url?.endsWith(".rpm") ? 503 : undefined);
  await api.create("zoo", "yum", { feed: host.url, num_retries: 0 });
  expect((await trySync(api, "zoo")).error.description).toContain("stopped answering");
  expect(host.asked(/rpm$/).length).toBeLessThan(names.length);
});

test("a feed over TLS is checked against ssl_ca_cert, and is shown the client certificate", async () => {
  const authority = certify("authority", "authority");
  const [identity, client] = [serverIdentity(), certify("client", "client", authority)];
  const server = createServer(
    { ...identity, ca: authority.cert, requestCert: true },
    new Host(yumFiles(["ant"])).answer,
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const api = await startApi();
  await api.create("zoo", "yum", {
    feed: `https://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    num_retries: 0,
  });

  const own = { ssl_client_cert: client.cert, ssl_client_key: client.key };
  const cases: [object, string][] = [
    [own, "RPM1004"],
    [{ ssl_ca_cert: identity.cert }, "RPM1004"],
    [{ ssl_ca_cert: identity.cert, ssl_client_cert: "not PEM" }, "RPM1004"],
    [{ ssl_ca_cert: identity.cert, ...own }, "finished"],
    [{ ssl_validation: false, ssl_client_cert: client.cert + client.key }, "finished"],
  ];
  for (const [override, expected] of cases) {
    const { state, error } = await trySync(api, "zoo", override);
    expect(error?.code ?? state, Object.keys(override).join()).toBe(expected);
  }
});
