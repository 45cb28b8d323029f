import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { packages } from "../support/staging.js";

const ETAG = `"${sha256("0123456789")}"`;
const BIG = randomBytes(600_000);

async function serving(files: Parameters<typeof writeTree>[0]) {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree(files));
  const server = await pubhouse.serve();
  async function ask(path: string, headers = {}, method = "GET") {
    const response = await fetch(server + path, { headers, method });
    const bytes = Buffer.from(await response.arrayBuffer());
    const header = Object.fromEntries(response.headers);
    return { status: response.status, bytes, text: bytes.toString(), header };
  }
  return { pubhouse, server, ask };
}

test("ranges and conditions are answered as HTTP says", async () => {
  const { ask } = await serving({ "d/FILES/f": "0123456789" });
  const cases: [object, number, string, string?][] = [
    [{ range: "bytes=2-4" }, 206, "234", "bytes 2-4/10"],
    [{ range: "bytes=8-" }, 206, "89", "bytes 8-9/10"],
    [{ range: "bytes=8-99" }, 206, "89", "bytes 8-9/10"],
    [{ range: "bytes=-3" }, 206, "789", "bytes 7-9/10"],
    [{ range: "bytes=-99" }, 206, "0123456789", "bytes 0-9/10"],
    [{ range: "bytes=10-" }, 416, "", "bytes */10"],
    [{ range: "bytes=0-1,5-6" }, 200, "0123456789"],
    [{ range: "lines=1-2" }, 200, "0123456789"],
    [{ range: "bytes=0-0", "if-range": ETAG }, 206, "0", "bytes 0-0/10"],
    [{ range: "bytes=0-0", "if-range": '"older"' }, 200, "0123456789"],
    [{ "if-none-match": ETAG }, 304, ""],
    [{ "if-none-match": `"other", W/${ETAG}` }, 304, ""],
    [{ "if-none-match": '"other"' }, 200, "0123456789"],
    [{ "if-match": '"other"' }, 412, ""],
  ];
  for (const [headers, ...expected] of cases) {
    const { status, text, header } = await ask("/pulp/isos/d/f", headers);
    expect([status, text, header["content-range"]], JSON.stringify(headers)).toEqual(
      [0, 1, 2].map((n) => expected[n]),
    );
  }
});

test("large and empty files are served whole and in parts", async () => {
  const { ask } = await serving({ "d/FILES/big": BIG, "d/FILES/empty": "" });
  expect((await ask("/pulp/isos/d/big")).bytes.equals(BIG)).toBe(true);
  const part = await ask("/pulp/isos/d/big", { range: "bytes=7-499999" });
  expect(part.bytes.equals(BIG.subarray(7, 500_000))).toBe(true);
  expect(await ask("/pulp/isos/d/empty", { range: "bytes=0-" })).toMatchObject({ status: 200, text: "" });
});

test("HEAD has the headers of GET, for files and for pages", async () => {
  const { ask } = await serving({ "d/FILES/big": BIG, "d/FILES/é": "", ...packages("el9", "anvil") });
  const paths = ["isos/d/big", "isos/d/é", "isos/d/", "repos/el9/el9.repo", "absent"];
  for (const path of ["/", "/healthz", ...paths.map((one) => `/pulp/${one}`)]) {
    const [whole, head] = [await ask(path), await ask(path, {}, "HEAD")];
    expect(head.status).toBe(whole.status);
    expect(head.header["content-length"], path).toBe(String(whole.bytes.length));
    for (const name of ["etag", "content-type", "cache-control"])
      expect(head.header[name]).toBe(whole.header[name]);
  }
});

test("only what has a checksum in its URL is cached for good", async () => {
  const { ask } = await serving({ "d/FILES/f.html": "f", ...packages("el9", "anvil") });
  const repomd = await ask("/pulp/repos/el9/repodata/repomd.xml");
  const cacheOf = async (path: string) => (await ask(`/pulp/${path}`)).header["cache-control"];
  expect(repomd.header["cache-control"]).toBe("no-cache");
  expect(await cacheOf(`repos/el9/${/href="(.*?)"/.exec(repomd.text)?.[1]}`)).toContain("immutable");
  expect(await cacheOf("repos/el9/Packages/a/anvil-1.0-1.noarch.rpm")).toBe("public, max-age=300");
  for (const path of ["isos/d/PULP_MANIFEST", "isos/d/f.html", "isos/d/", "absent"])
    expect(await cacheOf(path)).toBe("no-cache");
  expect((await ask("/pulp/isos/d/f.html")).header["content-security-policy"]).toBe("sandbox");
});

test("odd names are served, and a plus sign in either spelling", async () => {
  const names = ["a b", "100%", "%41", "%2F", "a#b", "a?b", "a;b", "a:b", "*", "größe-日本", "x".repeat(200)];
  const files = Object.fromEntries(names.map((name) => [`d/FILES/${name}`, name]));
  const { ask } = await serving({ ...files, ...packages("el9", "a-c++") });
  for (const name of names) expect((await ask(`/pulp/isos/d/${encodeURIComponent(name)}`)).text).toBe(name);
  for (const plus of ["++", "%2B%2B"])
    expect((await ask(`/pulp/repos/el9/Packages/a/a-c${plus}-1.0-1.noarch.rpm`)).status).toBe(200);
});

test("dot segments find nothing, and a bad escape gets a plain 400", async () => {
  const { server, ask } = await serving({ "d/FILES/f": "f" });
  // fetch would resolve the dots itself.
  const statusOf = (path: string) =>
    new Promise((done) => get(server, { path, agent: false }, (reply) => done(reply.resume().statusCode)));
  for (const path of ["../format", "isos/d/../../../format", "%2e%2e/format", "isos/d/f%00", "isos/d/f/"])
    expect(await statusOf(`/pulp/${path}`), path).toBe(404);
  for (const path of ["%zz", "%ff", "%"])
    expect(await ask(`/pulp/isos/d/${path}`)).toMatchObject({
      status: 400,
      header: { "content-type": "text/plain; charset=utf-8" },
    });
});

test("packages and files are found by their cdn_path", async () => {
  const { ask } = await serving({ "d/FILES/f": "f", ...packages("el9", "anvil") });
  const file = `/content/origin/files/sha256/${sha256("f").slice(0, 2)}/${sha256("f")}`;
  const rpm = (key: string) => `/content/origin/rpms/anvil/1.0/1/${key}/anvil-1.0-1.noarch.rpm`;
  expect((await ask(`${file}/f`)).text).toBe("f");
  expect((await ask(rpm("none"))).status).toBe(200);
  for (const path of [`${file}/g`, rpm("0123abcd")]) expect((await ask(path)).status).toBe(404);
});

test("the hrefs of an old repomd.xml are served for the grace period, and not after it", async () => {
  const { pubhouse, ask } = await serving(packages("el9", "anvil"));
  const { text } = await ask("/pulp/repos/el9/repodata/repomd.xml");
  const primary = `/pulp/repos/el9/${/repodata\/\w+-primary.xml.gz/.exec(text)}`;
  await pubhouse.push(writeTree(packages("el9", "rocket")));
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());
  vi.advanceTimersByTime(13 * 86_400_000);
  expect((await ask(primary)).status).toBe(200);
  vi.advanceTimersByTime(2 * 86_400_000);
  expect((await ask(primary)).status).toBe(404);
});

test("a missing blob gives a 500 that no cache keeps", async () => {
  const { pubhouse, ask } = await serving({ "d/FILES/small": "f", "d/FILES/big": BIG });
  for (const [name, content] of Object.entries({ small: "f", big: BIG })) {
    rmSync(join(pubhouse.home, "blobs", sha256(content).slice(0, 2), sha256(content)));
    for (const method of ["GET", "HEAD"]) {
      const { status, header, text } = await ask(`/pulp/isos/d/${name}`, {}, method);
      expect([status, header["cache-control"], header.etag]).toEqual([500, "no-cache", undefined]);
      expect(text).not.toContain(pubhouse.home);
    }
  }
});

test("a port that is taken gives exit 1, and the flag to use", async () => {
  const pubhouse = new Pubhouse();
  const { code, stderr } = await pubhouse.run("serve", "--port", new URL(await pubhouse.serve()).port);
  expect(code).toBe(1);
  expect(stderr).toMatch(/another program has that port.*--port/);
});
