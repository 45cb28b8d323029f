import type { Download, ListedProduct, Version } from "../../depot/gateway/listed.js";
import { count, formatBytes } from "../../task/words.js";
import { type Html, html } from "../html.js";
import { ARROW, badge, checksum, releaseDate, renderFrame, withLinks } from "./layout.js";
import { fileName, type Links, productPath, shortPath, thanksPath, versionPath, webUrl } from "./links.js";

export const FILES_PER_PAGE = 100;

const RECENT_VERSIONS = 20;

export interface VersionView {
  readonly product: ListedProduct;
  readonly version: Version;
  /** The product's own page shows its latest version, and names every other. */
  readonly isProductPage: boolean;
  readonly page: number;
  readonly total: number;
  /** `thanks` says that the file's button leads to a thank-you page. */
  readonly files: readonly { readonly file: Download; readonly thanks: boolean }[];
}

export function pageCount(files: number): number {
  return Math.max(1, Math.ceil(files / FILES_PER_PAGE));
}

export function renderVersionPage(links: Links, view: VersionView): string {
  const { product, version, isProductPage, page, total, files } = view;
  const homepage = webUrl(product.homepage);
  const date = releaseDate(version);
  const table = html`<table>
<thead><tr><th scope="col">File</th><th scope="col">Size</th><th scope="col"><span class="unseen">Download</span></th></tr></thead>
<tbody>
${files.map(({ file, thanks }) => fileRow(links, version, file, thanks))}</tbody>
</table>`;
  const body = html`<main class="product">
${versionList(links, view)}
<section class="card version" id="content">
<header>
<h2 class="row">${product.name} ${version.name} ${badge(product, version)}</h2>
<p class="soft">${date && html`Released ${date} · `}${count(total, "file")}</p>
${version.earlyAccess && html`<p class="notice">This version is not generally available yet, and may still change.</p>`}
</header>
${files.length === 0 ? html`<p class="empty soft">This version has no files yet.</p>` : table}
${pageCount(total) > 1 && pager(links, view)}
<footer class="notes">
${version.terms !== undefined && html`<div><h3>Terms and conditions</h3><p class="prose">${withLinks(version.terms)}</p></div>`}
<div><h3>Links to share</h3><p><a href="${links.to(versionPath(version))}">This version</a> ·
<a href="${links.to(`${productPath(product)}latest/`)}">Always the latest version</a></p></div>
</footer>
</section>
</main>`;
  const name = isProductPage ? product.name : `${product.name} ${version.name}`;
  const lead = homepage === undefined ? undefined : html`<a href="${homepage}">Product home page</a>`;
  const title = `Download ${name}${page > 1 ? `, page ${page}` : ""}`;
  return renderFrame(links, { title, heading: `Download ${product.name}`, lead, product }, body);
}

function versionList(links: Links, { product, version: current, isProductPage }: VersionView): Html {
  const shown = product.versions.filter(
    ({ id }, index) => isProductPage || index < RECENT_VERSIONS || id === current.id,
  );
  const items = shown.map(
    (version) =>
      html`<li><a href="${links.to(versionPath(version))}"${version.id === current.id && html` aria-current="page"`}><span class="row"><b>${version.name}</b> ${badge(product, version)}</span> ${releaseDate(version)}</a></li>
`,
  );
  const all = html`<li><a href="${links.to(productPath(product))}">All ${count(product.versions.length, "version")}</a></li>`;
  return html`<nav class="versions" aria-labelledby="versions"><h2 id="versions">Versions</h2>
<ol>${items}${shown.length < product.versions.length && all}</ol></nav>`;
}

function fileRow(links: Links, version: Version, file: Download, thanks: boolean): Html {
  const { label, description, size, shortUrl } = file;
  const name = fileName(file);
  const href = links.download(file);
  const target = thanks ? html`href="${links.to(thanksPath(version, file))}"` : html`href="${href}" download`;
  const button = html`<a class="button" ${target} aria-label="Download ${label ?? name}">${ARROW}Download</a>`;
  const short = href !== undefined && shortUrl !== undefined && shortPath(shortUrl);
  return html`<tr><th scope="row"><b>${label ?? name}</b>
${description !== undefined && html`<p class="soft prose">${withLinks(description)}</p>`}
<p class="fact"><span>File</span> ${href === undefined ? file.url : html`<a href="${href}" download>${name}</a>`}</p>
${short !== false && html`<p class="fact"><span>Short link</span> <a href="${links.to(short)}">/downloads/${short}</a></p>`}
${checksum(file)}</th>
<td class="soft">${size !== undefined && formatBytes(size)}</td>
<td>${href === undefined ? html`<span class="soft">Not available</span>` : button}</td></tr>
`;
}

function pager(links: Links, { version, page, total }: VersionView): Html {
  const last = pageCount(total);
  const href = (number: number): string => links.to(versionPath(version, number));
  const numbers = [...new Set([1, page - 1, page, page + 1, last])].filter((n) => n >= 1 && n <= last);
  const steps = numbers.map((number, index) => {
    const state = number === page ? html`class="button" aria-current="page"` : html`class="button quiet"`;
    const gap = number - (numbers[index - 1] ?? 0) > 1 && html`<span class="soft">…</span>`;
    return html`${gap}<a ${state} href="${href(number)}" aria-label="Page ${number}">${number}</a>`;
  });
  return html`<nav class="pages row" aria-label="Pages">
${page > 1 && html`<a class="button quiet" rel="prev" href="${href(page - 1)}">Previous</a>`}${steps}
${page < last && html`<a class="button quiet" rel="next" href="${href(page + 1)}">Next</a>`}</nav>`;
}
