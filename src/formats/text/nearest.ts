/** The choice that `word` is most likely a misspelling of, for "did you mean". Letter case is ignored. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  let best: string | undefined;
  // One slip in a short word, two in a longer one. More would suggest unrelated words.
  let limit = word.length < 3 ? 0 : word.length < 6 ? 1 : 2;
  for (const choice of choices) {
    if (Math.abs(choice.length - word.length) > limit) continue;
    const slips = distance(word.toLowerCase(), choice.toLowerCase());
    if (slips > limit) continue;
    best = choice;
    limit = slips - 1;
  }
  return best;
}

/** Edit distance in which swapping two neighbours, the commonest slip, counts as one edit. */
function distance(a: string, b: string): number {
  const rows: number[][] = [];
  const cost = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? Infinity));
  for (let i = 1; i <= a.length; i++) {
    const row: number[] = [];
    rows[i] = row;
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        cost(i - 1, j) + 1,
        cost(i, j - 1) + 1,
        cost(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? cost(i - 2, j - 2) + 1 : Infinity,
      );
    }
  }
  return cost(a.length, b.length);
}
