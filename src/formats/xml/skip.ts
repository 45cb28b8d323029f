// Where one of these lies inside, the tags around it may be mere text.
const LITERAL_EDGE = /<!|\]\]>|-->/;

/**
 * Drops elements with these names and no attributes, where that is easy, and keeps their line breaks.
 * Searching for an end tag takes a small part of the time that parsing up to it would.
 */
export async function* skipElements(
  pieces: AsyncIterable<string>,
  names: readonly string[],
): AsyncGenerator<string> {
  for await (const piece of pieces) yield names.reduce(without, piece);
}

function without(text: string, name: string): string {
  const [start, end] = [`<${name}>`, `</${name}>`];
  let kept = "";
  let from = 0;
  for (let at = text.indexOf(start); at >= 0; at = text.indexOf(start, from)) {
    const to = text.indexOf(end, at);
    const element = text.slice(at, to);
    if (to < 0 || LITERAL_EDGE.test(element)) break;
    kept += text.slice(from, at) + "\n".repeat(countLines(element));
    from = to + end.length;
  }
  return kept + text.slice(from);
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
