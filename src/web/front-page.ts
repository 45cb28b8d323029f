import type { Tree } from "../depot/distributors.js";
import type { ImageSummary } from "../depot/images/served.js";
import { count, formatTime } from "../task/words.js";
import { type Html, html } from "./html.js";
import { renderPage } from "./page.js";

export interface ImagesView {
  /** Where clients reach this server. */
  readonly base: URL;
  readonly repositories: readonly ImageSummary[];
}

/** `hasMore` says that there are protected trees which this visitor is not shown. */
export function renderFrontPage(
  trees: readonly Tree[],
  hasMore: boolean,
  images: ImagesView,
  products: number,
): string {
  const rows = trees.map(
    ({
      repository: id,
      kind,
      root,
      publication,
    }) => html`<tr><td><a href="pulp/${root}">${id}</a><td>${kind === "yum" ? "Packages" : "Files"}
<td>${kind === "yum" && html`<a href="pulp/${root}${id}.repo">.repo&nbsp;file</a>`}<td class="figure wide">${formatTime(publication.createdAt)}
`,
  );
  const empty = hasMore
    ? html`<p>Every repository here is protected.</p>`
    : html`<p>Nothing is published yet.</p><pre>pubhouse push DIR</pre>`;
  const tables = [
    ...(rows.length === 0
      ? []
      : [
          html`<table><tr><th>Repository<th>Content<th>Set-up<th class="wide">Published
${rows}</table>`,
        ]),
    ...(images.repositories.length === 0 ? [] : [renderImages(images)]),
    ...(products === 0
      ? []
      : [
          html`<h2>Downloads</h2>
<p><a href="downloads/">Download pages</a> for ${count(products, "product")}.</p>`,
        ]),
  ];
  const logIn = html`<p><a href="hub/login">Log in</a> to see releases and tasks.</p>`;
  return renderPage("Repositories", "./", html`${tables.length === 0 ? empty : tables}${logIn}`);
}

export function pullCommand({ protocol, host }: URL, repository: string, tag: string): string {
  return `podman pull ${protocol === "http:" ? "--tls-verify=false " : ""}${host}/${repository}:${tag}`;
}

function renderImages({ base, repositories }: ImagesView): Html {
  const rows = repositories.map(
    ({
      repository,
      tags,
      tag,
      movedAt,
    }) => html`<tr><td>${repository}<td class="figure"><a href="v2/${repository}/tags/list">${tags}</a>
<td><code>${pullCommand(base, repository, tag)}</code><td class="figure wide">${formatTime(movedAt)}
`,
  );
  return html`<h2>Container images</h2>
<table><tr><th>Repository<th>Tags<th>Pull<th class="wide">Published
${rows}</table>`;
}
