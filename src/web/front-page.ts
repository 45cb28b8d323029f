import type { Tree } from "../depot/distributors.js";
import { formatTime } from "../task/words.js";
import { html } from "./html.js";
import { renderPage } from "./page.js";

/** `hasMore` says that there are protected trees which this visitor is not shown. */
export function renderFrontPage(trees: readonly Tree[], hasMore: boolean): string {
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
  const body =
    rows.length === 0
      ? empty
      : html`<table><tr><th>Repository<th>Content<th>Set-up<th class="wide">Published
${rows}</table>`;
  return renderPage("Repositories", "./", body);
}
