import { tempDir } from "./files.js";
import { buildImage, buildIndex, writeLayout } from "./images.js";

type Files = Record<string, string | Buffer>;

export const DEBIAN: Files = {
  "usr/lib/os-release": 'ID=debian\nVERSION_ID="12"\n',
  "var/lib/dpkg/status": "Package: bash\nStatus: install ok installed\nVersion: 5.2\n",
};

/** An OCI layout of an index, in which each architecture has these files. */
export function systemImage(architectures: Record<string, Files>) {
  const entries = Object.entries(architectures).map(([arch, files]) => buildImage({ arch, files }));
  const index = buildIndex(entries);
  return {
    source: `oci:${writeLayout(tempDir(), { latest: index })}`,
    digest: index.digest,
    entries: entries.map(({ digest }) => digest),
  };
}

export function bom(name: string) {
  return { bomFormat: "CycloneDX", specVersion: "1.5", version: 1, components: [{ type: "library", name }] };
}
