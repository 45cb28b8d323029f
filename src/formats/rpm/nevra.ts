/** What tells one package from another. */
export interface Nevra {
  readonly name: string;
  /** "0" when the package states none, as rpm compares it, so that each package has one spelling. */
  readonly epoch: string;
  readonly version: string;
  readonly release: string;
  readonly arch: string;
}

export function formatNevra({ name, epoch, version, release, arch }: Nevra): string {
  return `${name}-${epoch}:${version}-${release}.${arch}`;
}

export function rpmFileName({ name, version, release, arch }: Omit<Nevra, "epoch">): string {
  return `${name}-${version}-${release}.${arch}.rpm`;
}

/** Where a package lies in a published repository. */
export function packageHref(fileName: string): string {
  const [first = ""] = fileName;
  return `Packages/${first.toLowerCase()}/${fileName}`;
}
