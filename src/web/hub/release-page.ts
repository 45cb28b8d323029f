import type { Story } from "../../operations/hub/release-story.js";
import type { LogRecord } from "../../task/logger.js";
import { count } from "../../task/words.js";
import { type Html, html } from "../html.js";
import { linkTo, type Page, postForm, type Viewer } from "./frame.js";
import { card, jobTable, note, stateBadge, stateOfJob, when } from "./parts.js";
import { planCard } from "./plan-diff.js";
import { timelineCard } from "./timeline.js";

const LOG_SHOWN = 500;

export function releasePage(viewer: Viewer, title: string, story: Story, showsAll: boolean): Page {
  const { release, result, jobs, files, log } = story;
  const plan =
    release && release.state !== "published" && release.changes.length + release.unchanged === 0
      ? undefined
      : (release ?? (result?.state === "planned" ? result : undefined));
  const links = files.map(
    ({ name, of, id }) => html`<li><a href="${linkTo(viewer, of, id, "files", name)}">${name}</a></li>`,
  );
  return {
    title,
    section: "releases",
    regions: {
      status: status(viewer, story),
      timeline: timelineCard(story),
      plan: plan && planCard(plan, showsAll),
      log: logCard(log, showsAll),
      files: files.length > 0 && card("Collected files", html`<ul class="inside">${links}</ul>`),
      jobs: release && jobs.length > 0 && card("Jobs", jobTable(viewer, jobs)),
    },
  };
}

function status(viewer: Viewer, story: Story): Html {
  const { release, result, jobs, target } = story;
  const open = jobs.find(({ state }) => state !== "finished");
  const first = jobs.at(-1);
  const state = open?.state ?? release?.state ?? (first ? stateOfJob(first) : "");
  const facts: Record<string, Html | string | undefined | null> = {
    State: html`<span role="status">${stateBadge(state)}</span>`,
    Command: release && first?.command === "push" ? undefined : first?.command,
    Target: target,
    Source: (release ?? first)?.sources.join(", "),
    "Submitted by": first?.submitter,
    "Approved by": jobs.find(({ approver, command }) => approver && command !== "rollback")?.approver,
    Started: when((first ?? release)?.createdAt ?? null),
    "Commits at": when(open?.commitAt ?? null),
    Ended: open ? undefined : when((release ?? first)?.finishedAt ?? null),
  };
  const list = Object.entries(facts).flatMap(([name, value]) =>
    value ? html`<div><dt>${name}</dt><dd>${value}</dd></div>` : [],
  );
  const failure = release?.error ?? result?.error?.message;
  const needsAnother = open?.state === "awaiting-approval" && !story.can.approve;
  const asksToUndo = open?.state === "awaiting-approval" && open.command === "rollback";
  return html`<section class="card inside" aria-label="Status"><dl>${list}</dl>
${failure && html`<p class="notice bad">${failure}</p>`}
${asksToUndo && html`<p class="notice">${open.submitter} asks to roll this release back, which undoes the plan below.</p>`}
${needsAnother && html`<p class="notice">It waits for another account than ${open.submitter}, with the right to approve on ${open.target}.</p>`}
${actions(viewer, story)}</section>`;
}

function actions(viewer: Viewer, { can, jobs, release }: Story): Html | false {
  const open = jobs.find(({ state }) => state !== "finished");
  const isRollback = open?.command === "rollback";
  const ofJob = (action: string): string[] => ["jobs", open?.id ?? "", action];
  const ofRelease = (action: string): string[] => ["releases", release?.id ?? "", action];
  const confirmed = (label: string, path: string[], effect: string): Html =>
    html`<details><summary class="button quiet">${label}…</summary>${postForm(viewer, path, html`<p class="soft">${effect}</p><button class="button danger">${label}</button>`)}</details>`;
  const buttons = [
    can.approve &&
      postForm(
        viewer,
        ofJob("approve"),
        html`<input type="hidden" name="plan" value="${open?.planDigest ?? ""}"><button class="button">Approve ${isRollback ? "the rollback" : "this plan"}</button>`,
      ),
    can.resume && postForm(viewer, ofRelease("resume"), html`<button class="button">Resume</button>`),
    can.cancel &&
      confirmed(
        can.approve ? "Reject" : "Cancel",
        ofJob("cancel"),
        isRollback
          ? "The release stays as it is, unless its rollback has begun."
          : "The job stops, and whatever it has done is rolled back.",
      ),
    can.rollback &&
      confirmed(
        "Roll back",
        ofRelease("rollback"),
        "Every destination gets back what it had. Later changes by others stay.",
      ),
  ].filter((button) => button !== false);
  return buttons.length > 0 && html`<div class="actions">${buttons}</div>`;
}

function logCard(log: readonly LogRecord[], showsAll: boolean): Html {
  const shown = showsAll ? log : log.slice(-LOG_SHOWN);
  const lines = shown.map(({ time, level, message }) => {
    const moment = new Date(time).toISOString();
    return html`<li class="${level}"><time datetime="${moment}">${moment.slice(11, 19)}</time> ${level !== "info" && `${level}: `}${message}</li>`;
  });
  const earlier =
    shown.length < log.length &&
    html`<a href="?all">Show ${count(log.length - shown.length, "earlier line")}</a>`;
  const body =
    log.length === 0
      ? note("Nothing is logged yet.")
      : html`<div class="log" tabindex="0" role="group" aria-label="Log lines"><ol>${lines}</ol></div>`;
  return card("Log", body, earlier || html`<span class="soft">Times are UTC</span>`);
}
