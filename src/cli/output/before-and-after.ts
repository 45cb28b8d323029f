import type { Shown } from "../../release/target.js";

const WIDTH = 48;

/** The two cells of a change: the main field, and of the others those that differ. */
export function beforeAndAfter(before: Shown | null = null, after: Shown | null = null): [string, string] {
  const [main = "", ...others] = Object.keys(after ?? before ?? {});
  const cell = (own: Shown | null, other: Shown | null): string => {
    if (own === null) return "-";
    const details = others.flatMap((field) => {
      const [text = "", otherText = ""] = [own[field], other?.[field]];
      return text === otherText ? [] : `${field}: ${excerpt(text, otherText) || "none"}`;
    });
    return [own[main], ...details].join("; ");
  };
  const cells: [string, string] = [cell(before, after), cell(after, before)];
  return cells[0] === cells[1] ? [cells[0], `${cells[1]} (its id or a secret changes)`] : cells;
}

/** A long text, from where it begins to differ from `other`. */
function excerpt(text: string, other: string): string {
  if (text.length <= WIDTH && !text.includes("\n")) return text;
  let same = 0;
  while (same < text.length && text[same] === other[same]) same++;
  const start = Math.max(text.lastIndexOf("\n", same - 1) + 1, same - WIDTH / 2, 0);
  const part = text.slice(start, start + WIDTH).replaceAll("\n", "\\n");
  return `${start > 0 ? "…" : ""}${part}${start + WIDTH < text.length ? "…" : ""}`;
}
