import { createHash } from "node:crypto";
import { type Html, html } from "../html.js";

/** Who is looking, and from where. */
export interface Viewer {
  /** Leads from the page to the server's root. Links are relative, so a proxy may add a prefix. */
  readonly top: string;
  readonly session?: { readonly login: string; readonly csrf: string };
}

const SECTIONS = {
  releases: "Releases",
  repositories: "Repositories",
  images: "Images",
  tasks: "Tasks",
  audit: "Audit",
};

export interface Page {
  readonly title: string;
  readonly section?: keyof typeof SECTIONS;
  /** A live update replaces only those that have changed, so that the others keep their focus and selection. */
  readonly regions: Readonly<Record<string, Html | false | undefined>>;
}

export function linkTo({ top }: Viewer, ...parts: string[]): string {
  return `${top}hub/${parts.map(encodeURIComponent).join("/")}`;
}

/** The text of each region, with a checksum by which a browser says which it has. */
export function regionsOf({ regions }: Page): { id: string; html: string; mark: string }[] {
  return Object.entries(regions).map(([id, region]) => {
    const { text } = html`${region}`;
    return { id, html: text, mark: createHash("sha256").update(text).digest("hex").slice(0, 8) };
  });
}

export function renderHubPage(viewer: Viewer, page: Page, isLive = false): string {
  const { top, session } = viewer;
  const tabs = Object.entries(SECTIONS).map(
    ([name, label]) =>
      html`<a href="${linkTo(viewer, name)}"${name === page.section && html` aria-current="page"`}>${label}</a>`,
  );
  const marks =
    isLive &&
    regionsOf(page)
      .map(({ mark }) => mark)
      .join("-");
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${page.title} · pubhouse</title>
<link rel="stylesheet" href="${linkTo(viewer, "style.css")}">
${isLive && html`<script type="module" src="${linkTo(viewer, "live.js")}"></script>`}
</head>
<body${marks && html` data-live="${marks}"`}>
<a class="skip" href="#content">Skip to the content</a>
<header><div>
<nav class="bar" aria-label="Sections"><a class="brand" href="${top}">pubhouse</a>
${session && html`${tabs}<a href="${top}downloads/">Downloads</a>${postForm(viewer, ["logout"], html`${session.login} <button>Log out</button>`)}`}</nav>
<h1>${page.title}</h1>
</div></header>
<main id="content">${Object.entries(page.regions).map(([id, region]) => html`<div id="${id}">${region}</div>`)}</main>
</body>
</html>
`.text;
}

export function postForm(viewer: Viewer, path: readonly string[], fields: Html): Html {
  return html`<form method="post" action="${linkTo(viewer, ...path)}"><input type="hidden" name="csrf" value="${viewer.session?.csrf}">${fields}</form>`;
}
