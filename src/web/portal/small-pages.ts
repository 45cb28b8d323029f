import type { Download, ListedProduct, Product, Version } from "../../depot/gateway/listed.js";
import { count, formatBytes } from "../../task/words.js";
import { type Html, html } from "../html.js";
import { ARROW, badge, checksum, releaseDate, renderFrame } from "./layout.js";
import { fileName, type Links, productPath, versionPath, webUrl } from "./links.js";

export function renderProductList(links: Links, products: readonly ListedProduct[]): string {
  if (products.length === 0)
    return renderFrame(
      links,
      { title: "Downloads" },
      message(html`<p>There is nothing to download yet.</p>`),
    );
  const cards = products.map((product) => {
    const { name, latest, versions } = product;
    const date = releaseDate(latest);
    return html`<li class="card"><span class="initial" aria-hidden="true">${[...name.trim()][0]?.toUpperCase()}</span>
<div><h2><a href="${links.to(productPath(product))}">${name}</a></h2>
<p class="row">Version ${latest.name} ${badge(product, latest)}</p>
<p class="soft">${date && html`${date} · `}${count(versions.length, "version")}</p></div></li>
`;
  });
  const lead = html`Choose a product to see its versions, files and checksums.`;
  const body = html`<main id="content"><ul class="products">${cards}</ul></main>`;
  return renderFrame(links, { title: "Downloads", lead }, body);
}

export interface ThanksView {
  readonly product: ListedProduct;
  readonly version: Version;
  readonly file: Download;
  /** The product whose `thankYouPage` and `thankYouTimeout` count. */
  readonly host: Product;
}

export function renderThanksPage(links: Links, { product, version, file, host }: ThanksView): string {
  const href = links.download(file) ?? "";
  const seconds = host.thankYouTimeout ?? 0;
  const next = webUrl(host.thankYouPage);
  const body = message(html`<div><h2>${file.label ?? fileName(file)}</h2>
<p class="fact"><span>File</span> ${fileName(file)}${file.size !== undefined && ` (${formatBytes(file.size)})`}</p>
${checksum(file)}</div>
<p class="row"><a class="button" href="${href}" download>${ARROW}Download now</a>
${next !== undefined && html`<a class="button quiet" href="${next}">Next steps</a>`}</p>
<p><a href="${links.to(versionPath(version))}">Back to ${product.name} ${version.name}</a></p>`);
  const lead = html`Your download starts ${seconds === 0 ? "now" : `in ${count(seconds, "second")}`}.`;
  // Without the query, a browser would show a text file instead of saving it.
  const refresh = { seconds, url: links.host === "server" ? `${href}?download` : href };
  return renderFrame(
    links,
    { title: `Thank you for downloading ${product.name}`, lead, product, refresh },
    body,
  );
}

/** Stands in for a redirect on a static host. */
export function renderForwardingPage(links: Links, url: string): string {
  const body = message(html`<p><a href="${url}">Continue to the download</a></p>`);
  return renderFrame(links, { title: "One moment", refresh: { seconds: 0, url } }, body);
}

export function renderMissingPage(links: Links): string {
  const body =
    message(html`<p>There is no such download. It may have been withdrawn, or not be released yet.</p>
<p><a class="button" href="${links.top}">See all downloads</a></p>`);
  return renderFrame(links, { title: "Not found" }, body);
}

function message(content: Html): Html {
  return html`<main id="content"><div class="card message">${content}</div></main>`;
}
