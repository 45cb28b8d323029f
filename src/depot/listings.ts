/** By path, Pulp's `listing` file of each directory above the given yum trees: its subdirectories, sorted. */
export function renderListings(roots: readonly string[]): Map<string, string> {
  const children = new Map<string, Set<string>>();
  for (const root of roots) {
    const parts = root.split("/").slice(0, -1);
    for (let depth = 1; depth < parts.length; depth++) {
      const path = [...parts.slice(0, depth), "listing"].join("/");
      children.set(path, (children.get(path) ?? new Set()).add(parts[depth] as string));
    }
  }
  // A repository may itself be called "listing".
  const files = [...children].filter(([, names]) => !names.has("listing"));
  return new Map(files.map(([path, names]) => [path, [...names].sort().join("\n")]));
}
