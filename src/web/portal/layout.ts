import { DAY_MS, type Download, type ListedProduct, type Version } from "../../depot/gateway/listed.js";
import { type Html, html } from "../html.js";
import { type Links, productPath, webUrl } from "./links.js";
import { STYLESHEET_PATH } from "./style.js";

// The part that a page can state itself, for a static host.
const OWN_POLICY = "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'none'";

/** Pages run no script, and load only their stylesheet. */
export const PORTAL_POLICY: string = `${OWN_POLICY}; frame-ancestors 'none'`;

export const ARROW: Html = html`<svg viewBox="0 0 24 24" aria-hidden="true"><path d="M12 3v12m-5-5 5 5 5-5M4 20h16"/></svg>`;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

interface Frame {
  readonly title: string;
  /** By default, the title. */
  readonly heading?: string;
  readonly lead?: Html;
  readonly product?: ListedProduct;
  readonly refresh?: { readonly seconds: number; readonly url: string };
}

export function renderFrame(links: Links, frame: Frame, body: Html): string {
  const { title, heading = title, lead, product, refresh } = frame;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="${OWN_POLICY}">
${refresh && html`<meta http-equiv="refresh" content="${refresh.seconds}; url=${refresh.url}"><meta name="robots" content="noindex">`}
<title>${title}</title>
<link rel="stylesheet" href="${links.to(STYLESHEET_PATH)}">
</head>
<body>
<a class="skip" href="#content">Skip to the content</a>
<header><div>
<nav class="trail" aria-label="Breadcrumb"><a href="${links.top}">${ARROW}All downloads</a>
${product && html`<span aria-hidden="true">/</span><a href="${links.to(productPath(product))}">${product.name}</a>`}</nav>
<h1>${heading}</h1>
${lead && html`<p>${lead}</p>`}
</div></header>
${body}
</body>
</html>
`.text;
}

/** Text in which http and https URLs are links. */
export function withLinks(text: string): Html {
  const parts = text.split(/(https?:\/\/[^\s<>"]*[^\s<>"'.,;:!?)])/i).map((part, index) => {
    const url = index % 2 === 1 ? webUrl(part) : undefined;
    return url === undefined ? html`${part}` : html`<a href="${url}" rel="noreferrer">${part}</a>`;
  });
  return html`${parts}`;
}

export function releaseDate({ releaseDay }: Version): Html | undefined {
  if (releaseDay === undefined) return undefined;
  const date = new Date(releaseDay * DAY_MS);
  const words = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  return html`<time datetime="${date.toISOString().split("T")[0]}">${words}</time>`;
}

export function badge(product: ListedProduct, version: Version): Html | false {
  if (version.earlyAccess) return html`<span class="badge early">Early access</span>`;
  return version.id === product.latest.id && html`<span class="badge">Latest</span>`;
}

/** One click selects all of it. */
export function checksum({ sha256, md5 }: Download): Html | false {
  const [name, value] = sha256 === undefined ? ["MD5", md5] : ["SHA-256", sha256];
  return value !== undefined && html`<p class="fact"><span>${name}</span> <code>${value}</code></p>`;
}
