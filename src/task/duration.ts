const MILLISECONDS: Readonly<Record<string, number>> = {
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 604_800_000,
};

export const DURATION_FORM = "Write a number and a unit, such as 90s, 30m, 12h, 14d or 2w.";

/** Milliseconds. A bare number other than 0 is refused, since its unit would be a guess. */
export function parseDuration(text: string): number | undefined {
  if (text.trim() === "0") return 0;
  const match =
    /^\s*(\d+(?:\.\d+)?)\s*(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?|w|weeks?)\s*$/i.exec(text);
  const unit = MILLISECONDS[match?.[2]?.[0]?.toLowerCase() ?? ""];
  return unit === undefined ? undefined : Math.round(Number(match?.[1]) * unit);
}
