import type { StaticSite } from "../../depot/export-site.js";
import type { Download, ListedProduct } from "../../depot/gateway/listed.js";
import type { Listing } from "../../depot/gateway/listing.js";
import { relativePathFault } from "../../formats/relative-path.js";
import { isPlainName, Links, ORIGIN, productPath, shortPath, thanksPath, versionPath } from "./links.js";
import { Portal } from "./portal.js";
import { renderForwardingPage } from "./small-pages.js";
import { STYLESHEET, STYLESHEET_PATH } from "./style.js";
import { renderVersionPage } from "./version-page.js";

/** The whole portal as files. With nothing to download, it has none. */
export async function renderStaticSite(listing: Listing): Promise<StaticSite> {
  const site = new SiteBuilder(listing);
  const products = await listing.products();
  for (const product of products) await site.addProduct(product);
  for (const { code } of products) if (code !== undefined && isPlainName(code)) await site.addAlias(code);
  for (const shortUrl of await listing.shortUrls()) await site.addShortUrl(shortPath(shortUrl));
  if (site.pages.size > 0) {
    await site.addAnswer("");
    site.pages.set(STYLESHEET_PATH, STYLESHEET);
  }
  return site;
}

class SiteBuilder implements StaticSite {
  readonly pages = new Map<string, string>();
  readonly origins = new Set<string>();
  private readonly portal: Portal;

  constructor(listing: Listing) {
    this.portal = new Portal(listing, "static");
  }

  async addProduct(product: ListedProduct): Promise<void> {
    for (const version of product.versions) {
      for (let page = 1; ; page++) {
        const view = await this.portal.versionView(product, version, page);
        if (!view) break;
        for (const { file } of view.files) {
          this.addContent(file);
          const path = thanksPath(version, file);
          this.add(path, await this.portal.thanksPage(linksAt(path), product, version, file));
        }
        const path = versionPath(version, page);
        this.add(path, renderVersionPage(linksAt(path), view));
      }
    }
    await this.addAnswer(`${productPath(product)}latest/`);
    await this.addAnswer(productPath(product));
  }

  async addAlias(code: string): Promise<void> {
    await this.addAnswer(`${code}/`);
    await this.addAnswer(`${code}/latest/`);
  }

  /** One that cannot be a directory's name is left out. */
  async addShortUrl(path: string): Promise<void> {
    const isTaken = /(^|\/)(index\.html|style\.css|\.pubhouse-[^/]*)(\/|$)/i.test(path);
    if (!isTaken && relativePathFault(path) === undefined) await this.addAnswer(`${path}/`);
  }

  async addAnswer(path: string): Promise<void> {
    const answer = await this.portal.answer(path);
    if (!answer || "page" in answer) return this.add(path, answer?.page);
    if (answer.file) this.addContent(answer.file);
    this.add(path, renderForwardingPage(linksAt(path), answer.redirect));
  }

  private add(directory: string, page: string | undefined): void {
    if (page !== undefined) this.pages.set(`${directory}index.html`, page);
  }

  private addContent({ url }: Download): void {
    if (url.startsWith(ORIGIN)) this.origins.add(url.slice(ORIGIN.length));
  }
}

function linksAt(path: string): Links {
  return new Links(path, "static");
}
