import type { Story } from "../../operations/hub/release-story.js";
import type { Phase } from "../../release/ledger.js";
import type { TargetStep } from "../../release/timeline.js";
import { type Html, html } from "../html.js";
import { card } from "./parts.js";

type Release = NonNullable<Story["release"]>;
type Stop = readonly [name: string, style: string, detail: string];

const STEPS: readonly (readonly [TargetStep, Phase, string])[] = [
  ["stage", "staging", "Stage"],
  ["commit", "committing", "Commit"],
  ["verify", "verifying", "Verify"],
  ["undo", "rolling-back", "Roll back"],
];

/** The destinations of one target take each step together. */
export function timelineCard({ release, jobs }: Story): Html | false {
  const places = new Map(
    release?.changes.map(({ target, destination }) => [`${target} ${destination}`, { target, destination }]),
  );
  if (!release || places.size === 0) return false;
  const approver = jobs.find((job) => job.approver)?.approver;
  const held = jobs.find(({ state }) => state === "awaiting-approval" || state === "scheduled");
  const gates: Stop[] = [];
  if (approver) gates.push(["Approval", "done", approver]);
  if (held) gates.push([held.state === "scheduled" ? "Embargo" : "Approval", "waiting", "waiting"]);
  const rows = [...places.values()].map(({ target, destination }) => {
    const stops: Stop[] = [["Plan", "done", "done"], ...stopsOf(release, target).toSpliced(1, 0, ...gates)];
    const track = stops.map(
      ([name, style, detail]) => html`<span class="${style}">${name} <small>${detail}</small></span>`,
    );
    return html`<li><p><b>${destination}</b> <span class="soft">${target}</span></p><div class="track">${track}</div></li>`;
  });
  return card("Timeline", html`<ul class="steps">${rows}</ul>`);
}

function stopsOf({ timeline, phase, state }: Release, target: string): Stop[] {
  return STEPS.flatMap(([step, during, name]): Stop[] => {
    const moment = timeline.findLast((one) => one.target === target && one.step === step);
    if (moment?.failed) return [[name, "failed", "failed"]];
    if (moment)
      return [
        [
          name,
          "done",
          moment.milliseconds < 1000
            ? `${moment.milliseconds} ms`
            : `${(moment.milliseconds / 1000).toFixed(1)} s`,
        ],
      ];
    if (phase === during && state !== "planned")
      return [state === "running" ? [name, "running", "running"] : [name, "waiting", "interrupted"]];
    return step === "undo" ? [] : [[name, "", phase === "done" ? "not run" : "to come"]];
  });
}
