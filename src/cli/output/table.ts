import { type Line, oneLine } from "../terminal.js";

export function table(head: readonly string[], rows: readonly (readonly string[])[]): Line[] {
  const all = [head, ...rows].map((row) => row.map(oneLine));
  const widths = head.map((_, column) =>
    all.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  const [first = "", ...rest] = all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  return [{ text: first, colour: "dim" }, ...rest];
}
