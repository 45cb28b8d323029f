import semver from "semver";

/** OLM takes no `v` in front, which the library would. */
export function isSemanticVersion(text: string): boolean {
  return /^\d\S*$/.test(text) && semver.valid(text) !== null;
}

/** OLM's ranges have `!=`, `!` and `==`, which npm's lack, and lack npm's `^` and `~`. */
export function isVersionRange(text: string): boolean {
  return /^[^~^]*\d[^~^]*$/.test(text) && semver.validRange(text.replace(/!=?|==/g, "=")) !== null;
}

/** False if either is no version. Build metadata does not count. */
export function isOlder(a: string, b: string): boolean {
  return isSemanticVersion(a) && isSemanticVersion(b) && semver.lt(a, b);
}

export function compareVersions(a: string, b: string): number {
  return semver.compareBuild(a, b);
}
