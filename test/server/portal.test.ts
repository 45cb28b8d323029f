import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { rootCertificates } from "node:tls";
import { fileURLToPath, pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Listing } from "../../src/depot/gateway/listing.js";
import { GatewayStore } from "../../src/depot/gateway/store.js";
import { Home } from "../../src/depot/home.js";
import type { Fields } from "../../src/formats/gateway/records.js";
import { Links } from "../../src/web/portal/links.js";
import { startApi } from "../support/api.js";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const NAME = "anvil #1 100%.txt";
const SHA256 = createHash("sha256").update("clang").digest("hex");
const ANVIL = `/content/origin/files/sha256/${SHA256.slice(0, 2)}/${SHA256}/${NAME}`;

/** A home with one product, whose id is 1. */
async function seed(fields: Fields = {}) {
  const pubhouse = new Pubhouse();
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  onTestFinished(() => home.close());
  const store = new GatewayStore(home.db, "test");
  const product = (own: Fields) => store.create({ kind: "product", parents: [] }, own);
  const id = await product({ name: "Anvil", productCode: "anvil", ...fields });
  return {
    pubhouse,
    db: home.db,
    store,
    product,
    version: (versionName: string, own: Fields = {}) =>
      store.create({ kind: "version", parents: [id] }, { versionName, ga: true, ...own }),
    file: (version: number, downloadURL: string, own: Fields = {}) =>
      store.create({ kind: "file", parents: [id, version] }, { downloadURL, ...own }),
    pushAnvil: () => pubhouse.push(writeTree({ [`tools/FILES/${NAME}`]: "clang" })),
    async serve() {
      const top = `${(await startApi(pubhouse)).url}/downloads/`;
      const get = (path: string) => fetch(top + path, { redirect: "manual" });
      return {
        top,
        get,
        text: async (path: string) => (await get(path)).text(),
        /** Where a path leads, or its status. */
        async leads(path: string) {
          const { headers, status } = await get(path);
          const location = headers.get("location");
          return location === null ? status : new URL(location, top + path).href.replace(top, "");
        },
      };
    },
  };
}

const all = (page: string, pattern: RegExp) => [...page.matchAll(pattern)].map((match) => match[1] ?? "");
const labels = (page: string) => all(page, /<th scope="row"><b>(.*?)<\/b>/g);
const hrefs = (page: string) => all(page, /href="([^"]*)"/g);

test("versions go by date and then by name, and a future one waits for its day in UTC", async () => {
  const { db, version } = await seed();
  const day = Date.UTC(2030, 4, 1);
  await version("9.0", { releaseDate: Date.UTC(2020, 0, 1) });
  await version("1.9", { releaseDate: Date.UTC(2021, 0, 1) });
  for (const name of ["1.10", "2.0", "2.0-rc1"]) await version(name);
  await version("3.0", { releaseDate: day + 3600_000, ga: false });
  const at = async (now: number) => {
    const product = await new Listing(db, now).product("1");
    return [product?.latest.name, product?.versions.map(({ name }) => name).join(" ")];
  };
  expect(await at(day - 1)).toEqual(["2.0", "2.0 2.0-rc1 1.10 1.9 9.0"]);
  expect(await at(day)).toEqual(["2.0", "3.0 2.0 2.0-rc1 1.10 1.9 9.0"]);
});

test("what is hidden cannot be had, and what is invisible or not yet released is only not listed", async () => {
  const { version, file, serve } = await seed();
  const unlisted = {
    hidden: await version("2", { hidden: true }),
    invisible: await version("3", { invisible: true }),
    future: await version("4", { releaseDate: Date.UTC(2999, 0, 1) }),
  };
  const { text, leads } = await serve();
  expect(await text("")).not.toContain("Anvil");
  for (const path of ["1/", "1/latest", "anvil/", "1/3/"]) expect(await leads(path)).toBe(404);

  const open = await version("1");
  const cases: [string, number, Fields, boolean][] = [
    ["plain", open, {}, true],
    ["hidden", open, { hidden: true }, false],
    ["invisible", open, { invisible: true }, true],
    ["in-hidden", unlisted.hidden, {}, false],
    ["in-invisible", unlisted.invisible, {}, true],
    ["in-future", unlisted.future, {}, true],
  ];
  for (const [name, parent, fields, isOpen] of cases) {
    const url = `https://cdn.example/${name}`;
    const id = await file(parent, url, { shortURL: `/get/${name}/`, ...fields });
    for (const path of [`files/${id}/${name}`, `get/${name}`, `get/${name}/`])
      expect(await leads(path), path).toBe(isOpen ? url : 404);
    expect(await leads(`files/${id}/guess`)).toBe(404);
  }
  expect(await text("")).toContain("Anvil");
  expect(labels(await text("1/"))).toEqual(["plain"]);
  for (const path of ["1/latest", "anvil/latest/", "1/1"]) expect(await leads(path)).toBe("1/1/");
  for (const path of ["1/2/", "1/3/", "1/4/"]) expect(await leads(path)).toBe(404);
});

test("a shared short URL leads to the newest listed file, and not to a staged one", async () => {
  const { db, version, file } = await seed();
  const add = async (name: string, fields: Fields = {}) =>
    file(await version(name, fields), `/${name}`, { shortURL: "/cli" });
  await add("2");
  await add("1");
  await add("3", { invisible: true });
  expect((await new Listing(db).byShortUrl(["cli"]))?.url).toBe("/2");
});

test("files are paged by order, and markup and other schemes stay text", async () => {
  const markup = '"><script>alert(1)</script>';
  const { store, version, file, serve } = await seed({ name: markup, homepage: "javascript:alert(1)" });
  const many = await version("1.0");
  await store.together(async (batch) => {
    for (let order = 101; order > 0; order--)
      await batch.create({ kind: "file", parents: [1, many] }, { downloadURL: `/f${order}`, order });
  });
  const odd = await version(`0/${markup}`, {
    ga: false,
    termsAndConditions: `${markup} https://t.example/a.`,
  });
  for (const url of ["javascript:alert(1)", "//evil.example/a", "/\\evil.example", "/a/../../b", "/\t/evil"])
    await file(odd, url, { label: markup, description: markup, sha256: markup, shortURL: "/odd" });
  const { get, text, leads } = await serve();

  expect(labels(await text("1/1.0/"))).toEqual(Array.from({ length: 100 }, (_, index) => `f${index + 1}`));
  expect(labels(await text("1/1.0/page/2/"))).toEqual(["f101"]);
  expect(await leads("1/1.0/page/3/")).toBe(404);

  const reply = await get(`1/_${odd}/`);
  expect(reply.headers.get("content-security-policy")).toContain("default-src 'none'");
  const page = await reply.text();
  expect(page).toContain("Early access");
  expect(page + (await text(""))).not.toContain("<script");
  expect(hrefs(page).filter((href) => !/^(\.\.\/|#)/.test(href))).toEqual(["https://t.example/a"]);
  expect(all(page, /(Not available)/g)).toHaveLength(5);
  expect(await leads("odd")).toBe(404);
});

test("no path in a downloadURL leads off the server, or out of a proxy's prefix", () => {
  const piece = fc.constantFrom(
    "/",
    "\\",
    "..",
    ".",
    "%2e",
    "\t",
    " ",
    "?",
    "#",
    "é",
    "a",
    "content/origin/",
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const file = { id: 1, version: 1, hidden: false, invisible: false, url: `/${pieces.join("")}` };
      const href = new Links("1/", "server").content(file) ?? "";
      expect(new URL(href, "http://host/prefix/downloads/1/").href).toMatch(/^http:\/\/host\/prefix\//);
    }),
  );
});

test("the thank-you page starts the download, and may be another product's", async () => {
  const { product, version, file, pushAnvil, serve } = await seed({
    thankYouPage: "https://anvil.example/next",
    thankYouTimeout: 5,
  });
  await pushAnvil();
  const other = await product({ name: "Forge", thankYouPage: "https://forge.example/next" });
  const parent = await version("1.0");
  const own = await file(parent, ANVIL);
  const borrowed = await file(parent, "/other", { differentProductThankYouPage: other });
  const secret = await file(parent, "/secret", { invisible: true });
  const { top, text, leads } = await serve();

  expect(await text("../")).toContain('href="downloads/"');
  expect(hrefs(await text("1/"))).toContain(`../1/1.0/thanks/${own}/`);
  const page = await text(`1/1.0/thanks/${own}/`);
  expect(hrefs(page)).toContain("https://anvil.example/next");
  const [target] = all(page, /content="5; url=([^"]+)"/g);
  const download = await fetch(new URL(target ?? "", `${top}1/1.0/thanks/${own}/`));
  expect([download.headers.get("content-disposition"), await download.text()]).toEqual([
    "attachment",
    "clang",
  ]);
  expect(hrefs(await text(`1/1.0/thanks/${borrowed}/`))).toContain("https://forge.example/next");
  expect(await leads(`1/1.0/thanks/${secret}/`)).toBe(404);
});

test("export writes a site whose every link leads to a file, and takes back what is hidden later", async () => {
  const { pubhouse, store, version, file, pushAnvil } = await seed({ thankYouTimeout: 1 });
  await pushAnvil();
  const parent = await version("1.0");
  await file(parent, ANVIL, { shortURL: "/get/anvil" });
  const out = tempDir();
  expect(await pubhouse.json("export", out)).toMatchObject({ missing: [] });

  const pages = readdirSync(join(out, "downloads"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".html"))
    .map((path) => join(out, "downloads", path));
  expect(pages).toContain(join(out, "downloads/get/anvil/index.html"));
  const targets = pages.flatMap((page) =>
    hrefs(readFileSync(page, "utf8")).map((href) =>
      fileURLToPath(new URL(href, pathToFileURL(page))).replace(/\/$/, "/index.html"),
    ),
  );
  expect(targets.filter((path) => !existsSync(path))).toEqual([]);
  expect(targets).toContain(join(out, ANVIL));
  expect(readFileSync(join(out, ANVIL), "utf8")).toBe("clang");

  rmSync(join(out, "content/origin/.pubhouse-export.json"));
  await pubhouse.json("export", out);
  expect(readdirSync(dirname(join(out, ANVIL)))).toEqual([NAME]);

  await store.update({ kind: "version", parents: [1] }, parent, { versionName: "1.0", hidden: true });
  await pubhouse.json("export", out);
  expect([...pages, join(out, ANVIL)].filter((path) => existsSync(path))).toEqual([]);
});

test("a protected file gets out neither through the portal nor through its export", async () => {
  const { pubhouse, version, file, pushAnvil } = await seed();
  await pushAnvil();
  await file(await version("1.0"), ANVIL, { shortURL: "/get" });
  const api = await startApi(pubhouse);
  await api.task("PUT", "repositories/tools/distributors/iso_distributor/", {
    distributor_config: { ssl_auth_ca_cert: rootCertificates[0] },
  });
  expect((await fetch(`${api.url}/downloads/get`)).status).toBe(401);
  const out = tempDir();
  expect(await pubhouse.json("export", out)).toMatchObject({ protected: ["tools"], missing: [ANVIL] });
  expect(existsSync(join(out, "content"))).toBe(false);
});
