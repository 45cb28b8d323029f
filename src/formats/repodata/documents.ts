/** The metadata files that hold one `<package>` element for each package. */
export const PACKAGE_DOCUMENTS = ["primary", "filelists", "other"] as const;

export type PackageDocument = (typeof PACKAGE_DOCUMENTS)[number];

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
export const NAMESPACE_BASE = "http://linux.duke.edu/metadata";

const ROOTS: Readonly<Record<PackageDocument, { readonly name: string; readonly namespaces: string }>> = {
  primary: {
    name: "metadata",
    namespaces: `xmlns="${NAMESPACE_BASE}/common" xmlns:rpm="${NAMESPACE_BASE}/rpm"`,
  },
  filelists: { name: "filelists", namespaces: `xmlns="${NAMESPACE_BASE}/filelists"` },
  other: { name: "otherdata", namespaces: `xmlns="${NAMESPACE_BASE}/other"` },
};

/** All that comes before the first package. */
export function documentHead(kind: PackageDocument, packageCount: number): string {
  const { name, namespaces } = ROOTS[kind];
  return `${XML_DECLARATION}<${name} ${namespaces} packages="${packageCount}">\n`;
}

/** All that comes after the last package. */
export function documentTail(kind: PackageDocument): string {
  return `</${ROOTS[kind].name}>\n`;
}
