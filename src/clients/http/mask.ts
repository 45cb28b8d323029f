export const MASK = "*****";

/** A URL that is safe to show: its password and its query may be secrets. */
export function maskUrl(url: string | URL): string {
  return String(url)
    .replace(/^([a-z][\w+.-]*:\/\/)([^/?#]*)@/i, (_all, scheme: string, user: string) =>
      user.includes(":") ? `${scheme}${user.split(":")[0]}:${MASK}@` : `${scheme}${MASK}@`,
    )
    .replace(/\?.+$/s, `?${MASK}`);
}
