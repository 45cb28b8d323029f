// A `cdn_path` names content wherever it is published, so that a CDN holds one copy of it.

export function fileCdnPath(name: string, sha256: string): string {
  return `/content/origin/files/sha256/${sha256.slice(0, 2)}/${sha256}/${name.split("/").at(-1)}`;
}

/** From the file's name, as in pubtools. Undefined unless that is `name-version-release.arch.rpm`. */
export function packageCdnPath(fileName: string, keyId: string | null | undefined): string | undefined {
  const [, name, version, release] = /^([^/]+)-([^/-]+)-([^/-]+)\.[^./]+\.[^./]+$/.exec(fileName) ?? [];
  const key = keyId?.slice(-8).toLowerCase() || "none";
  return name && `/content/origin/rpms/${name}/${version}/${release}/${key}/${fileName}`;
}
