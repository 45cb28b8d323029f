import type { DirectoryEntry } from "../depot/published.js";
import { formatBytes, formatTime } from "../task/words.js";
import { type Html, html } from "./html.js";
import { renderPage } from "./page.js";

export interface DirectoryView {
  /** The URL's path, decoded. */
  readonly path: string;
  readonly entries: readonly DirectoryEntry[];
  /** The first name of the next page, if there is one. */
  readonly next?: string;
  /** At the root of a yum repository, the URL of its .repo file. */
  readonly repoFileUrl?: string;
}

export function renderDirectoryPage({ path, entries, next, repoFileUrl }: DirectoryView): string {
  const top = "../".repeat(path.split("/").length - 2);
  // The curl of EL7 and EL8 has no --output-dir.
  const setUp =
    repoFileUrl !== undefined &&
    html`<p>To install from this repository:</p>
<pre>sudo curl -fsS -o /etc/yum.repos.d/${repoFileUrl.split("/").at(-1)} \\
  ${repoFileUrl}</pre>`;
  const body = html`${setUp}
<table>
<tr><th>Name<th>Size<th class="wide">Published
<tr><td><a href="../">../</a><td><td class="wide">
${entries.map(row)}</table>
${next !== undefined && html`<p><a rel="next" href="?from=${encodeURIComponent(next)}">Next page</a></p>`}`;
  return renderPage(`Index of ${path}`, top, body);
}

function row({ name, file }: DirectoryEntry): Html {
  const href = name.split("/").map(encodeURIComponent).join("/");
  return html`<tr><td><a href="${href}">${name}</a><td class="figure">${file && formatBytes(file.size)}<td class="figure wide">${file && formatTime(file.publishedAt)}
`;
}
