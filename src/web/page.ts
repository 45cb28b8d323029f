import { createHash } from "node:crypto";
import { type Html, html } from "./html.js";

const STYLE = html`
:root { color-scheme: light dark; --ink: #1c2127; --soft: #5b6570; --line: #dde2e7; --paper: #fff; --well: #f4f6f8; --link: #0b5cad }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6e9ed; --soft: #9aa5b1; --line: #313840; --paper: #15181c; --well: #1f242a; --link: #7ab7f5 }
}
body { margin: 0 auto; max-width: 60rem; padding: 1.5rem 1rem 4rem; font: 1rem/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper) }
header a { color: var(--soft); font-weight: 600 }
a { color: var(--link); text-decoration: none }
a:hover, a:focus-visible { text-decoration: underline }
h1 { font-size: 1.4rem; overflow-wrap: anywhere }
h2 { margin-top: 2rem; font-size: 1.1rem }
td code { font-size: .85rem; overflow-wrap: anywhere; user-select: all }
table { width: 100%; border-collapse: collapse }
th { color: var(--soft); font-size: .85rem; text-align: left }
th, td { padding: .4rem 1rem .4rem 0; border-bottom: 1px solid var(--line); vertical-align: top }
td:first-child { overflow-wrap: anywhere }
td.figure { color: var(--soft); white-space: nowrap; font-variant-numeric: tabular-nums }
pre { padding: .75rem 1rem; border-radius: 6px; background: var(--well); font-size: .9rem; white-space: pre-wrap; word-break: break-all; user-select: all }
@media (max-width: 40rem) { .wide { display: none } }
`;

/** Pages run no script and load nothing. */
export const PAGE_POLICY: string = `default-src 'none'; style-src 'sha256-${createHash("sha256").update(STYLE.text).digest("base64")}'; frame-ancestors 'none'`;

/** `top` leads from the page to the server's root. Links are relative, so a proxy may add a prefix. */
export function renderPage(title: string, top: string, body: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<header><a href="${top}">pubhouse</a></header>
<main>
<h1>${title}</h1>
${body}
</main>
</html>
`.text;
}
