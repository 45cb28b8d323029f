/** Whether a path is `parent` or lies below it. Both must be normalised: no link is followed. */
export function isWithin(parent: string, path: string): boolean {
  return path === parent || path.startsWith(parent.endsWith("/") ? parent : `${parent}/`);
}
