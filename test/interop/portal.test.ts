import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { tempDir, writeTree } from "../support/files.js";
import { listen } from "../support/loopback.js";
import { Pubhouse } from "../support/pubhouse.js";
import { openBrowser } from "./support/browser.js";

async function browse(width: number) {
  return (await openBrowser()).newPage({ javaScriptEnabled: false, viewport: { width, height: 800 } });
}

async function withExample() {
  const pubhouse = new Pubhouse();
  await pubhouse.push(resolve("examples/release"), "--trusted-key", resolve("examples/RPM-GPG-KEY-example"));
  return pubhouse;
}

/** Presses a file's button by keyboard, and compares what arrives with the checksum beside it. */
async function expectDownload(page: Page, label: string, name: string) {
  const row = page.getByRole("row").filter({ hasText: label });
  const shown = await row.locator("code").textContent();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    row.getByRole("link", { name: `Download ${label}` }).press("Enter"),
  ]);
  const sha256 = createHash("sha256").update(readFileSync(await download.path()));
  expect([download.suggestedFilename(), sha256.digest("hex")]).toEqual([name, shown]);
}

async function expectExample(page: Page) {
  await page.getByRole("link", { name: "Harbour" }).click();
  await expectDownload(page, "Harbour lights", "harbour-lights-1.0-1.noarch.rpm");
  await expectDownload(page, "Release notes", "release-notes.txt");
}

test("a visitor goes from the front page to the example's files, and through a thank-you page", async () => {
  const [pubhouse, page] = await Promise.all([withExample(), browse(1280)]);
  await page.goto(await pubhouse.serve());
  await page.getByRole("link", { name: "Download pages" }).click();
  await expectExample(page);

  const product = { action: "apply", name: "Harbour", productCode: "harbour", eloquaCode: "NOT_SET" };
  const thanks = JSON.stringify([{ product: { ...product, thankYouTimeout: 1 } }]);
  await pubhouse.push(writeTree({ "pages/CGW/thanks.yaml": thanks }));
  await page.reload();
  await expectDownload(page, "Release notes", "release-notes.txt");
  expect(await page.title()).toBe("Thank you for downloading Harbour");
});

test("the export works below a prefix on a static host, and fits a phone", async () => {
  const [pubhouse, page] = await Promise.all([withExample(), browse(360)]);
  const root = tempDir();
  await pubhouse.json("export", join(root, "mirror"));
  const host = await listen(({ url = "" }, response) => {
    try {
      const content = readFileSync(join(root, decodeURIComponent(url).replace(/\/$/, "/index.html")));
      if (/(\/|\.css)$/.test(url))
        response.setHeader("content-type", url.endsWith("/") ? "text/html" : "text/css");
      response.end(content);
    } catch {
      response.writeHead(404).end();
    }
  });
  await page.goto(`${host}/mirror/downloads/`);
  await expectExample(page);
  // Only the stylesheet hides the table's head.
  expect(await page.locator("thead").isVisible()).toBe(false);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
});
