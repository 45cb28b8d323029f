import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Home } from "../../src/depot/home.js";
import { depotImages } from "../../src/depot/images/repository.js";
import { dropHolds } from "../../src/depot/unit-store.js";
import { blobsOf, describeBlob, digestOf, hexOf, MEDIA } from "../../src/formats/oci/manifest.js";
import { writeTree } from "../support/files.js";
import { type Built, layoutFiles, referrerOf, twoArchitectures } from "../support/local-images.js";
import { Pubhouse } from "../support/pubhouse.js";

const [one, two] = [await twoArchitectures("one"), await twoArchitectures("two")];

async function registry() {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  onTestFinished(() => home.close());
  const get = (path: string, init?: RequestInit) => fetch(`${server}/v2/${path}`, init);
  return {
    pubhouse,
    server,
    home,
    get,
    async put(name: string, image: Built, ...tags: string[]) {
      const to = depotImages(home, name, "holder");
      for (const manifest of image.manifests) {
        for (const blob of blobsOf(manifest)) await to.putBlob(blob, image.reader);
        await to.putManifest(manifest);
      }
      for (const tag of tags) await to.putManifest(image.top, tag);
      return to;
    },
    /** The statuses, each once, of asking for all of an image by digest. */
    async statuses(name: string, { manifests, blobs }: Built) {
      const paths = [
        ...manifests.map(({ digest }) => `manifests/${digest}`),
        ...blobs.map((blob) => `blobs/${digestOf(blob)}`),
      ];
      const replies = await Promise.all(paths.map((path) => get(`${name}/${path}`, { method: "HEAD" })));
      return [...new Set(replies.map(({ status }) => status))];
    },
  };
}

test("manifests and blobs come byte for byte, with digests, conditions and ranges", async () => {
  const { get, put, server } = await registry();
  await put("acme/blobs/app", one, "1.0");
  expect((await get("")).headers.get("x-registry-supports-signatures")).toBe("1");
  const byTag = await get("acme/blobs/app/manifests/1.0");
  expect(Buffer.from(await byTag.arrayBuffer())).toEqual(one.top.bytes);
  expect(Object.fromEntries(byTag.headers)).toMatchObject({
    "content-type": MEDIA.ociIndex,
    "docker-content-digest": one.top.digest,
    "docker-distribution-api-version": "registry/2.0",
    "cache-control": "no-cache",
  });
  const headers = { "if-none-match": `"${one.top.digest}"` };
  expect((await get("acme/blobs/app/manifests/1.0", { headers })).status).toBe(304);
  const part = await get(`acme/blobs/app/blobs/${digestOf(one.blobs[0] as Buffer)}`, {
    headers: { range: "bytes=2-3" },
  });
  expect([part.status, await part.text()]).toEqual([206, "os"]);
  expect(part.headers.get("cache-control")).toContain("immutable");
  expect(await (await fetch(server)).text()).toContain(`${new URL(server).host}/acme/blobs/app:1.0`);

  for (const [method, path, status, code] of [
    ["GET", "acme/blobs/app/manifests/2.0", 404, "MANIFEST_UNKNOWN"],
    ["GET", "none/tags/list", 404, "NAME_UNKNOWN"],
    ["GET", "Acme/tags/list", 400, "NAME_INVALID"],
    ["GET", "acme/blobs/sha256:12", 400, "DIGEST_INVALID"],
    ["GET", "_catalog?n=-1", 400, "PAGINATION_NUMBER_INVALID"],
    ["POST", "acme/blobs/uploads/", 405, "UNSUPPORTED"],
    ["PUT", "acme/manifests/1", 405, "UNSUPPORTED"],
    ["DELETE", "acme/blobs/app/manifests/1.0", 405, "UNSUPPORTED"],
  ] as const) {
    const reply = await get(path, { method, body: method === "PUT" ? one.top.bytes : undefined });
    expect([reply.status, await reply.json()], path).toMatchObject([status, { errors: [{ code }] }]);
  }
});

test("tags and repositories come in pages, and referrers by type", async () => {
  const { get, put } = await registry();
  await put("a", one, "3", "1", "2");
  await put("b/c", one, "1");
  await put("staged", one);
  const first = await get("a/tags/list?n=2");
  expect(await first.json()).toEqual({ name: "a", tags: ["1", "2"] });
  expect(first.headers.get("link")).toBe('</v2/a/tags/list?n=2&last=2>; rel="next"');
  const last = await get("a/tags/list?n=2&last=2");
  expect([await last.json(), last.headers.get("link")]).toEqual([{ name: "a", tags: ["3"] }, null]);
  expect(await (await get("_catalog?last=a")).json()).toEqual({ repositories: ["b/c"] });

  const sbom = referrerOf(one, "text/spdx+json");
  for (const referrer of [sbom, referrerOf(one, "text/plain")]) await put("a", referrer);
  expect(await (await get(`a/referrers/${one.top.digest}`)).json()).toMatchObject({ manifests: [{}, {}] });
  const filtered = await get(`a/referrers/${one.top.digest}?artifactType=text/spdx+json`);
  expect(filtered.headers.get("oci-filters-applied")).toBe("artifactType");
  expect(filtered.headers.get("content-type")).toBe(MEDIA.ociIndex);
  expect(await filtered.json()).toMatchObject({ manifests: [{ digest: sbom.top.digest }] });
});

test("what is only staged, or belongs elsewhere, is not served even by digest", async () => {
  const { pubhouse, get, put, statuses } = await registry();
  const sbom = referrerOf(two, "text/spdx");
  await put("app", one, "1");
  await put("app", sbom);
  const app = await put("app", two);
  await put("other", two, "1");
  expect([await statuses("app", two), await statuses("app", sbom), await statuses("other", one)]).toEqual([
    [404],
    [404],
    [404],
  ]);
  expect(await (await get(`app/referrers/${two.top.digest}`)).json()).toMatchObject({ manifests: [] });
  await app.putManifest(two.top, "1");
  for (const image of [one, two, sbom]) expect(await statuses("app", image)).toEqual([200]);

  await pubhouse.push(writeTree({ "docs/FILES/a.txt": "secret" }));
  expect((await get(`app/blobs/${digestOf("secret")}`)).status).toBe(404);
  await expect(app.putBlob(describeBlob("", Buffer.from("secret")), one.reader)).rejects.toThrow(
    "is missing",
  );
});

test("a blob is stored once, a manifest needs its parts, and a reader cannot write", async () => {
  const { home, put } = await registry();
  const config = describeBlob(MEDIA.ociConfig, one.blobs[0] as Buffer);
  const [first, second] = [await put("a", one), depotImages(home, "b", "holder")];
  expect([await first.putBlob(config, two.reader), await second.putBlob(config, two.reader)]).toEqual([
    "present",
    "mounted",
  ]);
  await expect(second.putManifest(one.top, "1")).rejects.toThrow("does not have");
  await expect(depotImages(home, "a", null).putManifest(one.top, "1")).rejects.toThrow("only for reading");
  expect([await first.tags(), await second.tags()]).toEqual([[], []]);
});

test("gc keeps what is held, tagged, lately tagged or about those, and check covers it", async () => {
  const { pubhouse, home, put, statuses } = await registry();
  const sbom = referrerOf(one, "text/spdx");
  const app = await put("app", one);
  await put("app", sbom);
  expect((await pubhouse.json("gc", "--grace-period", "0")).blobs).toBe(0);
  await app.putManifest(one.top, "1");
  await put("app", two, "1");
  await dropHolds(home.db, "holder");
  expect((await pubhouse.json("gc")).blobs).toBe(0);
  expect(await statuses("app", sbom)).toEqual([200]);
  expect((await pubhouse.json("gc", "--grace-period", "0")).blobs).toBe(10);
  expect([await statuses("app", one), await statuses("app", two)]).toEqual([[404], [200]]);

  await pubhouse.json("check");
  rmSync(home.blobs.pathOf(hexOf(digestOf(two.blobs[1] as Buffer))));
  const { code, stdout, stderr } = await pubhouse.run("check");
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("an image of app")]);
});

test("an overwritten image outlives gc unserved, for as long as a rollback may need it", async () => {
  const { pubhouse, statuses } = await registry();
  const layout = writeTree(layoutFiles([one, "one"], [two, "two"]));
  for (const name of ["one", "two"])
    await pubhouse.push(
      writeTree({ "x/IMAGES/a.yaml": `{source: "oci:${layout}:${name}", repository: app, tags: [v1]}` }),
    );
  await pubhouse.json("gc", "--grace-period", "0");
  expect(await statuses("app", one)).toEqual([404]);
  await pubhouse.json("rollback");
  expect(await statuses("app", one)).toEqual([200]);
});
