import type { Nevra } from "./nevra.js";

export type Evr = Pick<Nevra, "epoch" | "version" | "release">;

// Every other character only separates segments, so 1.0 equals 1_0.
const SEGMENT = /[0-9]+|[A-Za-z]+|[~^]/g;

/** Where two versions first differ in the kind of segment, the kinds sort in this order. */
const RANK = { tilde: 0, end: 1, caret: 2, letters: 3, digits: 4 } as const;

/** rpm's order of versions and of releases: -1 if `a` is older, 1 if it is newer, else 0. */
export function compareVersions(a: string, b: string): number {
  if (a === b) return 0;
  const left = a.match(SEGMENT) ?? [];
  const right = b.match(SEGMENT) ?? [];
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    const order = compareSegments(left[i] ?? "", right[i] ?? "");
    if (order !== 0) return order;
  }
  return 0;
}

export function compareEvr(a: Evr, b: Evr): number {
  return (
    compareVersions(a.epoch || "0", b.epoch || "0") ||
    compareVersions(a.version, b.version) ||
    compareVersions(a.release, b.release)
  );
}

function compareSegments(a: string, b: string): number {
  const rank = rankOf(a);
  if (rank !== rankOf(b)) return Math.sign(rank - rankOf(b));
  if (rank !== RANK.digits) return compareText(a, b);
  // Compared as text, because a segment may have more digits than a number holds.
  const x = a.replace(/^0+/, "");
  const y = b.replace(/^0+/, "");
  return Math.sign(x.length - y.length) || compareText(x, y);
}

function rankOf(segment: string): number {
  if (segment === "") return RANK.end;
  if (segment === "~") return RANK.tilde;
  if (segment === "^") return RANK.caret;
  return segment.charAt(0) <= "9" ? RANK.digits : RANK.letters;
}

function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
