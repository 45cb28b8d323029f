/** The URL as a directory. Its query stays, since some hosts take a token there. */
export function directoryUrl(given: string | URL): URL {
  const url = new URL(given);
  if (!url.pathname.endsWith("/")) url.pathname += "/";
  return url;
}

/**
 * The ways to ask for a path under a directory, likeliest first. Hosts disagree on whether `+` must be
 * escaped, and some tools write paths that are escaped already.
 */
export function spellings(directory: URL, path: string): URL[] {
  const relative = path.replace(/^\/+/, "");
  const escaped = encodeURIComponent(relative).replaceAll("%2F", "/");
  const forms = [escaped.replaceAll("%2B", "+"), escaped, escaped.replace(/%25(?=[\da-f]{2})/gi, "%")];
  return [...new Set(forms)].map((form) => new URL(`./${form}${directory.search}`, directory));
}
