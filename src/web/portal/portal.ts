import type { Download, ListedProduct, Product, Version } from "../../depot/gateway/listed.js";
import type { Listing } from "../../depot/gateway/listing.js";
import { downloadPath, Links, versionPath, versionSegment, webUrl } from "./links.js";
import { renderProductList, renderThanksPage } from "./small-pages.js";
import { FILES_PER_PAGE, pageCount, renderVersionPage, type VersionView } from "./version-page.js";

export type Answer = { readonly page: string } | { readonly redirect: string; readonly file?: Download };

const PAGE = /^([^/]+)(?:\/([^/]+)(?:\/(page|thanks)\/([1-9]\d{0,14}))?)?\/?$/;

/** What is at each path below /downloads/. The server and the static site both ask it. */
export class Portal {
  constructor(
    private readonly listing: Listing,
    private readonly host: Links["host"],
  ) {}

  async answer(path: string): Promise<Answer | undefined> {
    const links = new Links(path, this.host);
    if (path === "") return { page: renderProductList(links, await this.listing.products()) };
    return (await this.page(links, path)) ?? (await this.download(links, path));
  }

  /** Undefined past the last page. */
  async versionView(
    product: ListedProduct,
    version: Version,
    page: number,
  ): Promise<VersionView | undefined> {
    const total = await this.listing.countFiles(version);
    if (page > pageCount(total)) return undefined;
    const files = [];
    for (const file of await this.listing.files(version, (page - 1) * FILES_PER_PAGE, FILES_PER_PAGE))
      files.push({ file, thanks: (await this.thankingProduct(product, file)) !== undefined });
    return { product, version, isProductPage: false, page, total, files };
  }

  /** Undefined if the file has no thank-you page. */
  async thanksPage(
    links: Links,
    product: ListedProduct,
    version: Version,
    file: Download,
  ): Promise<string | undefined> {
    const host = links.content(file) === undefined ? undefined : await this.thankingProduct(product, file);
    return host && renderThanksPage(links, { product, version, file, host });
  }

  private async page(links: Links, path: string): Promise<Answer | undefined> {
    const [, productName, segment, part, number = "1"] = PAGE.exec(path) ?? [];
    const product = productName === undefined ? undefined : await this.listing.product(productName);
    if (!product) return undefined;
    if (segment === "latest" && !part) return { redirect: links.to(versionPath(product.latest)) };
    const version =
      segment === undefined
        ? product.latest
        : product.versions.find((one) => versionSegment(one) === segment);
    if (!version) return undefined;

    let page: string | undefined;
    if (part === "thanks") {
      const file = await this.listing.download(Number(number));
      if (file?.version === version.id && !file.invisible)
        page = await this.thanksPage(links, product, version, file);
    } else {
      const view = await this.versionView(product, version, Number(number));
      page = view && renderVersionPage(links, { ...view, isProductPage: segment === undefined });
    }
    if (page === undefined) return undefined;
    return path.endsWith("/") ? { page } : { redirect: links.to(`${path}/`) };
  }

  private async download(links: Links, path: string): Promise<Answer | undefined> {
    const id = /^files\/(\d{1,15})\//.exec(path)?.[1];
    const byId = id === undefined ? undefined : await this.listing.download(Number(id));
    const short = path.split("/").filter(Boolean).join("/");
    const file =
      byId && downloadPath(byId) === path
        ? byId
        : await this.listing.byShortUrl([short, `downloads/${short}`]);
    const redirect = file && links.content(file);
    return redirect === undefined ? undefined : { redirect, file };
  }

  private async thankingProduct(own: Product, { thankYouProduct }: Download): Promise<Product | undefined> {
    const other = thankYouProduct === undefined ? undefined : await this.listing.anyProduct(thankYouProduct);
    return [other, own].find(
      (product) => product && (webUrl(product.thankYouPage) || product.thankYouTimeout !== undefined),
    );
  }
}
