import type { Mask } from "../../task/masking.js";

/** Anything shorter would blot out ordinary words, which would also give it away. */
const SHORTEST_SECRET = 4;
const SHORTEST_LINE = 12;

/** Replaces each secret with `***`, in every spelling in which programs commonly pass one on. */
export function maskerOf(secrets: readonly string[]): Mask {
  // Stray output is logged line by line, so a key would never be seen whole.
  const linesOf = (secret: string): string[] =>
    secret.split("\n").flatMap((line) => (line.trim().length < SHORTEST_LINE ? [] : line.trim()));
  const parts = secrets.flatMap((secret) => [secret, secret.trim(), ...linesOf(secret)]);
  const spellings = new Set(parts.filter(({ length }) => length >= SHORTEST_SECRET).flatMap(spellingsOf));
  const longestFirst = [...spellings].sort((a, b) => b.length - a.length);
  return (text) => longestFirst.reduce((masked, spelling) => masked.replaceAll(spelling, "***"), text);
}

function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const json = JSON.stringify(secret).slice(1, -1);
  return [
    secret,
    bytes.toString("latin1"),
    json,
    JSON.stringify(json).slice(1, -1),
    json.replaceAll("/", "\\/"),
    json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
    secret.replaceAll("\\", "\\\\"),
    secret.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll('"', "&quot;"),
    ...urlSpellings(bytes.toString()),
    ...base64Spellings(bytes),
  ];
}

function urlSpellings(secret: string): string[] {
  const component = encodeURIComponent(secret);
  const strict = component.replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
  const form = new URLSearchParams({ "": secret }).toString().slice(1);
  const asPassword = Object.assign(new URL("http://user@host"), { password: secret }).password;
  return [component, strict, strict.replaceAll("%2F", "/"), form, asPassword, encodeURI(secret)].flatMap(
    (spelling) => [spelling, spelling.replace(/%[0-9A-F]{2}/g, (code) => code.toLowerCase())],
  );
}

/** Inside a longer text, such as Basic's `user:password`, a secret starts at one of three offsets. */
function base64Spellings(bytes: Buffer): string[] {
  return [0, 1, 2].flatMap((offset) => {
    const shifted = Buffer.concat([Buffer.alloc(offset), bytes]);
    const [start, end] = [Math.ceil((offset * 4) / 3), Math.floor((shifted.length * 4) / 3)];
    return [shifted.toString("base64"), shifted.toString("base64url")].flatMap((text) => [
      text.slice(start),
      text.slice(start, end),
    ]);
  });
}
