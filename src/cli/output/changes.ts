import type { LeftChange, Release, ReportedChange } from "../../release/report.js";
import type { Action } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import { count } from "../../task/words.js";
import { type Colour, type Line, oneLine } from "../terminal.js";
import { beforeAndAfter } from "./before-and-after.js";
import { table } from "./table.js";

const MARKS: Readonly<Record<Action, readonly [mark: string, colour: Colour]>> = {
  create: ["+", "green"],
  add: ["+", "green"],
  update: ["~", "yellow"],
  remove: ["-", "red"],
  delete: ["-", "red"],
};

/** More changes than this of one action and kind, at one destination, are summarised. */
const LONG = 15;
const SHOWN_OF_LONG = 5;

export function describeChanges(changes: readonly ReportedChange[], showsAll: boolean): Line[] {
  const byForm = groupBy(changes, ({ after }) => (after === undefined ? "diff" : "table"));
  const tables = groupBy(byForm.get("table") ?? [], ({ kind }) => kind);
  return [
    ...asDiff(byForm.get("diff") ?? [], showsAll),
    ...[...tables].flatMap(([kind, own]) => asTable(kind, own, showsAll)),
  ];
}

function asTable(kind: string, changes: readonly ReportedChange[], showsAll: boolean): Line[] {
  const rows = changes.map(({ action, name, destination, before, after }) => [
    MARKS[action][0],
    name,
    destination,
    ...beforeAndAfter(before, after),
  ]);
  const alike = groupBy(rows, (row) => JSON.stringify(row.with(2, "")));
  const kept = rows.flatMap((row) => {
    const group = alike.get(JSON.stringify(row.with(2, ""))) ?? [];
    if (showsAll || group.length <= LONG || group.slice(0, SHOWN_OF_LONG).includes(row)) return [row];
    const rest = `… and ${group.length - SHOWN_OF_LONG} more (--all)`;
    return row === group[SHOWN_OF_LONG] ? [row.with(2, rest)] : [];
  });
  const place = kind === "mapping" ? "REGION" : "DESTINATION";
  return [...table(["", kind.toUpperCase(), place, "BEFORE", "AFTER"], kept), ""];
}

/** Grouped by destination. */
function asDiff(changes: readonly ReportedChange[], showsAll: boolean): Line[] {
  const width = changes.reduce((widest, { kind }) => Math.max(widest, kind.length), 0);
  return [...groupBy(changes, ({ destination }) => destination)].flatMap(([destination, own]): Line[] => [
    { text: destination, colour: "bold" },
    ...[...groupBy(own, ({ action, kind }) => `${action} ${kind}`).values()].flatMap((alike) =>
      describeAlike(alike, width, showsAll),
    ),
    "",
  ]);
}

function describeAlike(changes: readonly ReportedChange[], width: number, showsAll: boolean): Line[] {
  const { action, kind } = changes[0] as ReportedChange;
  const [mark, colour] = MARKS[action];
  const shown = showsAll || changes.length <= LONG ? changes : changes.slice(0, SHOWN_OF_LONG);
  const note = action === "create" ? " (new)" : "";
  const lines = shown.map(({ name }) => ({
    text: `  ${mark} ${kind.padEnd(width)}  ${oneLine(name)}${note}`,
    colour,
  }));
  const rest = changes.length - shown.length;
  if (rest === 0) return lines;
  return [
    ...lines,
    {
      text: `  ${mark} ${"".padEnd(width)}  … and ${count(rest, "more", "more")} (--all lists them)`,
      colour,
    },
  ];
}

/** "3 to add, 1 to update; 12 already in place". */
export function tally({ changes, unchanged, skipped }: Release, tense: "future" | "past"): string {
  const words = { "+": ["to add", "added"], "~": ["to update", "updated"], "-": ["to remove", "removed"] };
  const byMark = groupBy(changes, ({ action }) => MARKS[action][0]);
  const parts = Object.entries(words).flatMap(([mark, forms]) => {
    const word = forms[tense === "future" ? 0 : 1] ?? "";
    return byMark.has(mark) ? count(byMark.get(mark)?.length ?? 0, word, word) : [];
  });
  return [
    parts.join(", ") || (tense === "future" ? "nothing to change" : "nothing changed"),
    ...(unchanged > 0 ? [`${count(unchanged, "item")} already in place`] : []),
    ...(skipped.length > 0 ? [`${count(skipped.length, "item")} NOT pushed`] : []),
  ].join("; ");
}

export function describePlan(release: Release, showsAll: boolean): Line[] {
  return [...describeChanges(release.changes, showsAll), `Plan: ${tally(release, "future")}.`];
}

export function describeLeft(left: readonly LeftChange[], showsAll: boolean): Line[] {
  return [...groupBy(left, ({ reason }) => reason)].flatMap(([reason, own]): Line[] => {
    const shown = showsAll || own.length <= LONG ? own : own.slice(0, SHOWN_OF_LONG);
    return [
      {
        text: own[0]?.failed ? `Could not be undone: ${reason}` : `Left in place, because ${reason}:`,
        colour: "yellow",
      },
      ...shown.map(({ destination, kind, name }) => `  ${destination}: ${kind} ${name}`),
      ...(shown.length < own.length
        ? [`  … and ${count(own.length - shown.length, "more", "more")} (--all lists them)`]
        : []),
      "",
    ];
  });
}
