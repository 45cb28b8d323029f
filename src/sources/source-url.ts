export interface SourceUrl {
  /** In lower case. */
  readonly backend: string;
  /** As written. Undefined when the URL has arguments in its place, or nothing after the colon. */
  readonly path: string | undefined;
  /** Each key with its values, in order. */
  readonly query: ReadonlyMap<string, readonly string[]>;
}

export const BACKEND_NAME = /^[a-zA-Z][a-zA-Z0-9+.-]*$/;
export const BACKEND_NAME_FORM = 'Start with a letter, and use only letters, digits, "+", "-" and ".".';

const SOURCE_URL = /^([a-z][a-z0-9+.-]*):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?/i;

/**
 * Reads `backend:[path][?key=value&...]` as pushsource does, or gives undefined without the prefix.
 * The URL class will not do: it escapes and normalises the path, and keeps empty values.
 */
export function parseSourceUrl(source: string): SourceUrl | undefined {
  const [, name, host, path = "", query = ""] = SOURCE_URL.exec(source) ?? [];
  if (name === undefined) return undefined;
  const backend = name.toLowerCase();
  if (query !== "") return { backend, path, query: parseQuery(query) };
  if (!host && path.includes("=")) return { backend, path: undefined, query: parseQuery(path) };
  return { backend, path: path || undefined, query: new Map() };
}

function parseQuery(query: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  // URLSearchParams drops one leading "?", which must not be the query's own.
  for (const [key, value] of new URLSearchParams(`?${query}`)) {
    if (value === "") continue;
    const earlier = values.get(key);
    if (earlier) earlier.push(value);
    else values.set(key, [value]);
  }
  return values;
}

/** The source URL of a path, whatever it holds. A URL's path has no escapes, but an argument has. */
export function pathSource(backend: string, path: string, query: SourceUrl["query"] = new Map()): string {
  const pairs = [...query].flatMap(([key, values]) =>
    key === "url" ? [] : values.map((value): [string, string] => [key, value]),
  );
  if (/^\/\/|[?#=]/.test(path)) return `${backend}:${new URLSearchParams([["url", path], ...pairs])}`;
  return `${backend}:${path}${pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : ""}`;
}
