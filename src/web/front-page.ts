import type { Repository } from "../depot/repositories.js";
import { formatTime } from "../task/words.js";
import { html } from "./html.js";
import { renderPage } from "./page.js";

export function renderFrontPage(repositories: readonly Repository[]): string {
  const rows = repositories.flatMap(({ id, trees }) =>
    trees.map(
      ({
        kind,
        root,
        publication,
      }) => html`<tr><td><a href="pulp/${root}">${id}</a><td>${kind === "yum" ? "Packages" : "Files"}
<td>${kind === "yum" && html`<a href="pulp/${root}${id}.repo">.repo&nbsp;file</a>`}<td class="figure wide">${formatTime(publication.createdAt)}
`,
    ),
  );
  const body =
    rows.length === 0
      ? html`<p>Nothing is published yet.</p><pre>pubhouse push DIR</pre>`
      : html`<table><tr><th>Repository<th>Content<th>Set-up<th class="wide">Published
${rows}</table>`;
  return renderPage("Repositories", "./", body);
}
