// PostgreSQL's text cannot hold U+0000. It is stored as U+0001 U+0001, and U+0001 as U+0001 U+0002, which keeps
// both the order of texts and their prefixes.

export function escapeText(text: string): string {
  return text.replaceAll("\x01", "\x01\x02").replaceAll("\0", "\x01\x01");
}

export function unescapeText(stored: string): string {
  if (!stored.includes("\x01")) return stored;
  return stored
    .split("\x01\x01")
    .map((part) => part.replaceAll("\x01\x02", "\x01"))
    .join("\0");
}
