// What primary.xml leaves out to stay small. The rules are createrepo_c's, which solvers have come to expect.

import type { Dependency } from "../rpm/dependencies.js";
import type { RpmPackage } from "../rpm/package.js";
import { compareVersions } from "../rpm/version.js";

/** Paths that packages commonly require, so that a client seldom needs filelists.xml. */
export function isPrimaryPath(path: string): boolean {
  return path.includes("bin/") || path.startsWith("/etc/") || path === "/usr/lib/sendmail";
}

/** The requirements that a solver has to meet. `primaryPaths` are the package's own. */
export function listedRequirements(pkg: RpmPackage, primaryPaths: ReadonlySet<string>): Dependency[] {
  const provided = new Set(pkg.dependencies.provides.map(identity));
  const lastByName = new Map<string, Dependency>();
  const listed: Dependency[] = [];
  let libc: Dependency | undefined;

  for (const requirement of pkg.dependencies.requires) {
    const { name } = requirement;
    if (name.startsWith("rpmlib(") || provided.has(identity(requirement))) continue;
    if (name.startsWith("/") && primaryPaths.has(name)) continue;
    if (name.startsWith("libc.so.6")) {
      // A C library that has the newest symbol version has all the older ones.
      if (libc === undefined || compareLibc(name, libc.name) > 0) libc = requirement;
      continue;
    }
    const last = lastByName.get(name);
    if (last?.pre === requirement.pre && identity(last) === identity(requirement)) continue;
    lastByName.set(name, requirement);
    listed.push(requirement);
  }
  if (libc !== undefined) listed.push(libc);
  return listed;
}

function identity({ name, flags, epoch, version, release }: Dependency): string {
  return flags === "" && version === "" ? name : `${name}\0${flags}\0${epoch}\0${version}\0${release}`;
}

function compareLibc(a: string, b: string): number {
  const left = libcRank(a);
  const right = libcRank(b);
  return left.rank - right.rank || compareVersions(left.version, right.version);
}

/** From low to high: `libc.so.6`, `libc.so.6()`, `libc.so.6(GLIBC_PRIVATE)`, `libc.so.6(GLIBC_2.4)`. */
function libcRank(name: string): { readonly rank: number; readonly version: string } {
  const open = name.indexOf("(");
  const close = name.indexOf(")", open);
  if (open < 0 || close < 0) return { rank: 0, version: "" };
  const symbol = name.slice(open + 1, close);
  const digit = symbol.search(/\d/);
  if (digit < 0) return { rank: symbol === "" ? 1 : 2, version: "" };
  return { rank: 3, version: symbol.slice(digit) };
}
