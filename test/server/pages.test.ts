import { expect, test } from "vitest";
import { ENTRIES_PER_PAGE } from "../../src/server/content-routes.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { packages } from "../support/staging.js";

const read = async (url: string | URL) => (await fetch(url)).text();
const linksOf = (page: string, base: string) =>
  [...page.matchAll(/href="(.*?)"/g)].map(([, href]) => new URL(href.replaceAll("&#39;", "'"), base));

test("the front page shows a push at once, and every link that follows from it works", async () => {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  expect(await read(server)).toContain("Nothing is published yet.");
  await pubhouse.push(writeTree({ ...packages("el9", "a-c++"), "d/FILES/<b>'a:#?%\"": "" }));
  const urls = new Set([`${server}/`]);
  for (const url of urls) {
    const response = await fetch(url);
    const page = await response.text();
    expect(response.status, url).toBe(200);
    if (!url.endsWith("/")) continue;
    expect(page).not.toContain("<b>");
    for (const link of linksOf(page, url)) urls.add(link.href);
  }
  expect([...urls].join(" ")).toMatch(/%3Cb%3E.*noarch.rpm/);
});

test("a directory without its final slash redirects, and one that is not there is a 404", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree(packages("el9", "anvil")));
  const server = await pubhouse.serve();
  for (const path of ["/pulp", "/pulp/isos", "/pulp/repos/el9", "/pulp/repos/el9/Packages"])
    expect((await fetch(server + path)).url).toBe(`${server}${path}/`);
  for (const path of ["/pulp/repos/el", "/pulp/repos/el/"])
    expect((await fetch(server + path)).status).toBe(404);
});

test("a long listing comes in pages that hold each name once", async () => {
  const pubhouse = new Pubhouse();
  const names = Array.from({ length: ENTRIES_PER_PAGE + 2 }, (_, n) => `f+${String(n).padStart(5, "0")}`);
  const src = `${writeTree({ f: "f" })}/f`;
  const items = names.map((name) => ({ type: "file", name, dest: ["d"], src }));
  const plugin = `export const sources = { many: { argumentNames: [], items: () => ${JSON.stringify(items)} } };`;
  writeTree({ "pubhouse.yaml": "plugins: many.mjs", "many.mjs": plugin }, pubhouse.cwd);
  await pubhouse.push("many:");
  const url = `${await pubhouse.serve()}/pulp/isos/d/`;
  const first = await read(url);
  const second = await read(linksOf(first, url).at(-1) as URL);
  expect((first + second).match(/f\+\d+/g)).toEqual(names);
  expect(second).not.toContain("Next page");
});

test("a yum repository has a .repo file for the address that was asked, and is in the listing", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.push(writeTree({ ...packages("el9", "anvil"), ...packages("el8", "anvil") }));
  const repos = `${await pubhouse.serve()}/pulp/repos`;
  const file = await read(`${repos}/el9/el9.repo`);
  expect(file).toContain(`[el9]\nname=el9\nbaseurl=${repos}/el9/\n`);
  expect(file).toContain("\ngpgcheck=0\nrepo_gpgcheck=0\n");
  expect(await read(`${repos}/el9/config.repo`)).toBe(file);
  expect(await read(`${repos}/el9/`)).toContain(`-o /etc/yum.repos.d/el9.repo \\\n  ${repos}/el9/el9.repo`);
  expect(await read(`${repos}/listing`)).toBe("el8\nel9");
});
