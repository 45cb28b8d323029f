import type { Tree } from "../../depot/distributors.js";
import type { ImageSummary, ImageTag } from "../../depot/images/served.js";
import { renderRepoFile } from "../../depot/repo-file.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { formatNevra, type Nevra } from "../../formats/rpm/nevra.js";
import {
  countOf,
  UNITS_PER_PAGE,
  type UnitKind,
  type VisibleRepository,
} from "../../operations/hub/content.js";
import { count, formatBytes } from "../../task/words.js";
import { pullCommand } from "../front-page.js";
import { type Html, html } from "../html.js";
import type { Page, Viewer } from "./frame.js";
import { card, link, nextPage, note, table, when } from "./parts.js";

export interface Search {
  readonly kind: UnitKind;
  readonly text: string;
  readonly skip: number;
}

const size = ({ size }: PulpDocument): Html =>
  html`<span class="whole">${typeof size === "number" && formatBytes(size)}</span>`;
const text = (value: unknown): string => (typeof value === "string" ? value : "");

const KINDS: Readonly<
  Record<
    UnitKind,
    { label: string; hint: string; head: string[]; row(unit: PulpDocument): (Html | string)[] }
  >
> = {
  packages: {
    label: "Packages",
    hint: "Name or summary",
    head: ["Package", "Summary", "Size"],
    row: (unit) => [
      formatNevra(unit as unknown as Nevra).replace("-0:", "-"),
      text(unit.summary),
      size(unit),
    ],
  },
  advisories: {
    label: "Advisories",
    hint: "Id, title, CVE or package",
    head: ["Advisory", "Title", "Type", "Severity", "Issued"],
    row: (unit) => [unit.id, unit.title, unit.type, unit.severity, text(unit.issued).slice(0, 10)].map(text),
  },
  files: {
    label: "Files",
    hint: "Name",
    head: ["File", "SHA-256", "Size"],
    row: (unit) => [text(unit.name), html`<code>${text(unit.checksum)}</code>`, size(unit)],
  },
};

export const UNIT_KINDS = Object.keys(KINDS) as UnitKind[];

export function repositoriesPage(viewer: Viewer, repositories: readonly VisibleRepository[]): Page {
  const rows = repositories.map((one) => [
    link(viewer, "repositories", one.id),
    ...UNIT_KINDS.map((kind) => countOf(one, kind) || undefined),
    one.trees.length === 0
      ? "never"
      : when(Math.max(...one.trees.map(({ publication }) => publication.createdAt))),
  ]);
  const list = table(
    ["Repository", "Packages", "Advisories", "Files", "Published"],
    rows,
    "A push creates the repositories that it needs.",
  );
  return {
    title: "Repositories",
    section: "repositories",
    regions: { list: card(count(rows.length, "repository", "repositories"), list) },
  };
}

export function repositoryPage(
  viewer: Viewer,
  repository: VisibleRepository,
  base: string,
  search: Search,
  units: readonly PulpDocument[],
): Page {
  const { kind, text: q, skip } = search;
  const { head, row, hint, label } = KINDS[kind];
  const tabs = UNIT_KINDS.map(
    (one) =>
      html`<a href="?kind=${one}"${one === kind && html` aria-current="page"`}>${KINDS[one].label} <span class="badge">${countOf(repository, one)}</span></a>`,
  );
  const found = repository.isSearchable
    ? table(
        head,
        units.slice(0, UNITS_PER_PAGE).map(row),
        q === "" ? `There are no ${kind}.` : `Nothing matches “${q}”.`,
      )
    : note("This repository has unpublished changes, which this account may not read.");
  const content = html`<section class="card" aria-label="Content"><header><nav class="tabs row" aria-label="Kinds">${tabs}</nav>
<form class="search" role="search"><input type="hidden" name="kind" value="${kind}">
<input type="search" name="q" value="${q}" placeholder="${hint}" aria-label="Search the ${label.toLowerCase()}"><button class="button">Search</button></form></header>
${found}${units.length > UNITS_PER_PAGE && nextPage({ kind, q, skip: String(skip + UNITS_PER_PAGE) })}</section>`;
  return {
    title: repository.id,
    section: "repositories",
    regions: { units: content, "set-up": html`${repository.trees.map((tree) => setUp(viewer, tree, base))}` },
  };
}

function setUp({ top }: Viewer, tree: Tree, base: string): Html {
  const { kind, root, repository: id } = tree;
  const browse = html`<a href="${top}pulp/${root}">Browse the files</a>`;
  if (kind !== "yum")
    return card(
      "Download its files",
      html`<div class="inside"><pre>curl -fsSLO ${base}/pulp/${root}PULP_MANIFEST</pre></div>`,
      browse,
    );
  const snippets = html`<div class="inside"><pre>sudo curl -fsS -o /etc/yum.repos.d/${id}.repo ${base}/pulp/${root}${id}.repo</pre>
<p class="soft">That writes:</p><pre>${renderRepoFile(tree, base).trimEnd()}</pre></div>`;
  return card("Set up dnf or yum", snippets, browse);
}

export function imagesPage(viewer: Viewer, base: string, images: readonly ImageSummary[]): Page {
  const rows = images.map(({ repository, tags, tag, movedAt }) => [
    link(viewer, "images", repository),
    tags,
    html`<code>${pullCommand(new URL(base), repository, tag)}</code>`,
    when(movedAt),
  ]);
  const list = table(
    ["Repository", "Tags", "Pull", "Published"],
    rows,
    "No image has been pushed to this hub's own registry.",
  );
  return {
    title: "Images",
    section: "images",
    regions: { list: card(count(rows.length, "repository", "repositories"), list) },
  };
}

export function imagePage(base: string, name: string, tags: readonly ImageTag[], skip: number): Page {
  const rows = tags
    .slice(0, UNITS_PER_PAGE)
    .map(({ tag, digest, moved_at }) => [
      html`<span class="whole">${tag}</span>`,
      html`<code>${digest}</code>`,
      when(moved_at),
    ]);
  const list = html`${table(["Tag", "Digest", "Moved"], rows, "There is no tag.")}${tags.length > UNITS_PER_PAGE && nextPage({ skip: String(skip + UNITS_PER_PAGE) })}`;
  const pull =
    tags[0] &&
    card(
      "Pull it",
      html`<div class="inside"><pre>${pullCommand(new URL(base), name, tags[0].tag)}</pre></div>`,
    );
  return { title: name, section: "images", regions: { tags: card("Tags", list), pull } };
}
