/** Undefined for a reply that is not JSON, such as a proxy's error page. */
export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The start of what a server said, on one line, to stand inside a sentence. */
export function excerptOf(text: string, length: number): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return line.length > length ? `${line.slice(0, length)}…` : line.replace(/\.$/, "");
}
