export interface Checksum {
  /** As `node:crypto` names it. */
  readonly algorithm: string;
  /** In lower-case hexadecimal. */
  readonly digest: string;
}

/** The length of each one's digest, weakest first. */
const ALGORITHMS: ReadonlyMap<string, number> = new Map(
  Object.entries({ md5: 32, sha1: 40, sha224: 56, sha256: 64, sha384: 96, sha512: 128 }),
);

/** Undefined if the type is unknown, or the digest is not one of that type. */
export function parseChecksum(type: string, text: string): Checksum | undefined {
  const name = type.toLowerCase().replace("-", "");
  const algorithm = name === "sha" ? "sha1" : name;
  const digest = text.trim().toLowerCase();
  return ALGORITHMS.get(algorithm) === digest.length && /^[\da-f]+$/.test(digest)
    ? { algorithm, digest }
    : undefined;
}

export function formatChecksum({ algorithm, digest }: Checksum): string {
  return `${algorithm}:${digest}`;
}

export function strongest(checksums: readonly Checksum[]): Checksum | undefined {
  return checksums.toSorted((a, b) => b.digest.length - a.digest.length)[0];
}
