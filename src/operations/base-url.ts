export const BASE_URL_FORM =
  "Write an http or https URL with no password or query, such as https://dl.example.com.";

/** The URL without its final slash. */
export function parseBaseUrl(text: string): string | undefined {
  const url = URL.parse(text.trim());
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash)
    return undefined;
  return (url.origin + url.pathname).replace(/\/+$/, "");
}
