import type { Release, ReportedChange } from "../../release/report.js";
import type { Action } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import { formatProblem } from "../../task/errors.js";
import { count } from "../../task/words.js";
import { type Html, html } from "../html.js";
import { card, note } from "./parts.js";

const MARKS: Readonly<Record<Action, readonly [mark: string, style: string, word: string]>> = {
  create: ["+", "plus", "new"],
  add: ["+", "plus", "new"],
  update: ["~", "tilde", "changed"],
  remove: ["−", "minus", "removed"],
  delete: ["−", "minus", "removed"],
};

/** Of each action at each destination, so that no removal hides behind a thousand additions. */
const SHOWN = 25;

export function planCard(plan: Partial<Release>, showsAll: boolean): Html {
  const { changes = [], unchanged = 0, warnings = [], skipped = [], left = [] } = plan;
  const totals = [...groupBy(changes, ({ action }) => MARKS[action][2])].map(([word, own]) =>
    count(own.length, word, word),
  );
  if (unchanged > 0) totals.push(`${count(unchanged, "item")} already in place`);
  const notices = [
    ...warnings.map(formatProblem),
    ...(skipped.length > 0
      ? [
          `${count(skipped.length, "item")} NOT pushed: ${skipped
            .slice(0, SHOWN)
            .map(({ name }) => name)
            .join(", ")}`,
        ]
      : []),
    ...left.map(
      ({ destination, kind, name, reason, failed }) =>
        `${failed ? "Could not be undone" : "Left in place"}: ${kind} ${name} in ${destination} (${reason})`,
    ),
  ];
  const shownNotices = showsAll ? notices : notices.slice(0, SHOWN);
  const diff = [...groupBy(changes, ({ destination }) => destination)].map(
    ([destination, own]) =>
      html`<h3>${destination}</h3><ul>${[...groupBy(own, ({ action }) => MARKS[action][0]).values()].map((alike) => lines(alike, showsAll))}</ul>`,
  );
  const body = html`${notices.length > 0 && html`<div class="inside">${shownNotices.map((text) => html`<p class="notice">${text}</p>`)}${shownNotices.length < notices.length && html`<p>${more(notices.length - SHOWN)}</p>`}</div>`}
${changes.length === 0 ? note("Nothing changes.") : html`<div class="diff">${diff}</div>`}`;
  return card("Plan", body, html`<span class="soft">${totals.join(", ")}</span>`);
}

function lines(changes: readonly ReportedChange[], showsAll: boolean): Html {
  const shown = showsAll ? changes : changes.slice(0, SHOWN);
  const line = (change: ReportedChange): Html => {
    const [mark, style] = MARKS[change.action];
    return html`<li class="${style}">${mark} ${change.kind} <b>${change.name}</b>${values(change)}</li>`;
  };
  return html`${shown.map(line)}${shown.length < changes.length && html`<li>  ${more(changes.length - SHOWN)}</li>`}`;
}

function values({ before, after }: ReportedChange): Html[] {
  const fields = Object.keys({ ...before, ...after }).filter(
    (field) => (before?.[field] ?? "") !== (after?.[field] ?? ""),
  );
  return fields.map(
    (field) =>
      html`<small>${field}: ${before ? `${before[field] || "none"} → ` : ""}${after?.[field] || "none"}</small>`,
  );
}

function more(number: number): Html {
  return html`<a href="?all">Show ${count(number, "more", "more")}</a>`;
}
