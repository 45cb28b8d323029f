import type { Job } from "../../formats/hub/job.js";
import { formatTime } from "../../task/words.js";
import { type Html, html } from "../html.js";
import { linkTo, type Viewer } from "./frame.js";

type Cell = Html | string | number | undefined | false;

const TONES: Readonly<Record<string, string>> = {
  published: "good",
  finished: "good",
  done: "good",
  running: "busy",
  waiting: "busy",
  "awaiting-approval": "early",
  scheduled: "early",
  interrupted: "early",
  "needs-attention": "bad",
  error: "bad",
  failed: "bad",
};

export function card(title: string, body: Html, aside?: Html | false): Html {
  return html`<section class="card" aria-label="${title}"><header><h2>${title}</h2>${aside}</header>${body}</section>`;
}

export function note(text: Html | string): Html {
  return html`<div class="inside"><p class="soft">${text}</p></div>`;
}

/** The first cell names its row. On a phone each of the others carries its heading. */
export function table(
  head: readonly string[],
  rows: readonly (readonly Cell[])[],
  empty: Html | string,
): Html {
  if (rows.length === 0) return note(empty);
  const row = ([name, ...cells]: readonly Cell[]): Html =>
    html`<tr><th scope="row">${name}</th>${cells.map((cell, at) => html`<td data-label="${head[at + 1]}">${cell}</td>`)}</tr>`;
  return html`<table><thead><tr>${head.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead><tbody>${rows.map(row)}</tbody></table>`;
}

export function stateBadge(state: string): Html {
  return html`<span class="badge ${TONES[state]}">${state.replaceAll("-", " ")}</span>`;
}

export function when(time: string | number | null): Html | undefined {
  if (time === null) return undefined;
  const date = new Date(time);
  return html`<time datetime="${date.toISOString()}">${formatTime(date.getTime())}</time>`;
}

export function link(viewer: Viewer, section: string, id: string): Html {
  return html`<a href="${linkTo(viewer, section, id)}">${id}</a>`;
}

export function nextPage(query: Readonly<Record<string, string>>, label = "Next page"): Html {
  return html`<div class="inside"><p><a rel="next" href="?${String(new URLSearchParams(query))}">${label}</a></p></div>`;
}

export function stateOfJob({ state, exitCode, isCancelled }: Job): string {
  if (state !== "finished") return state;
  return exitCode === 0 ? "done" : isCancelled ? "cancelled" : "failed";
}

export function jobTable(viewer: Viewer, jobs: readonly Job[]): Html {
  const rows = jobs.map((job) => [
    link(viewer, "jobs", job.id),
    stateBadge(stateOfJob(job)),
    job.command,
    job.target,
    job.submitter,
    when(job.createdAt),
  ]);
  return table(["Job", "State", "Command", "Target", "By", "Submitted"], rows, "There is no job.");
}
