import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { pack } from "tar-stream";
import { MEDIA } from "../../src/formats/oci/manifest.js";
import { writeTree } from "./files.js";

type Files = Record<string, string | Buffer>;

export const DEBIAN: Files = {
  "usr/lib/os-release": 'ID=debian\nVERSION_ID="12"\n',
  "var/lib/dpkg/status": "Package: bash\nStatus: install ok installed\nVersion: 5.2\n",
};

/** An OCI layout of an index, in which each architecture has these files in one layer. */
export async function systemImage(architectures: Record<string, Files>) {
  const blobs: Files = {};
  const store = (mediaType: string, content: object) => {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    const hex = createHash("sha256").update(bytes).digest("hex");
    blobs[`blobs/sha256/${hex}`] = bytes;
    return { mediaType, digest: `sha256:${hex}`, size: bytes.length };
  };
  const manifest = (mediaType: string, fields: object) =>
    store(mediaType, { schemaVersion: 2, mediaType, ...fields });
  const entries = [];
  for (const [architecture, files] of Object.entries(architectures)) {
    const tar = pack();
    for (const [name, content] of Object.entries(files)) tar.entry({ name, mtime: new Date(0) }, content);
    tar.finalize();
    const layer = store("application/vnd.oci.image.layer.v1.tar", await buffer(tar));
    const platform = { os: "linux", architecture };
    const rootfs = { type: "layers", diff_ids: [layer.digest] };
    const config = store(MEDIA.ociConfig, { ...platform, rootfs });
    entries.push({ ...manifest(MEDIA.ociManifest, { config, layers: [layer] }), platform });
  }
  const top = manifest(MEDIA.ociIndex, { manifests: entries });
  const directory = writeTree({
    ...blobs,
    "oci-layout": '{"imageLayoutVersion":"1.0.0"}',
    "index.json": JSON.stringify({ schemaVersion: 2, manifests: [top] }),
  });
  return { source: `oci:${directory}`, digest: top.digest, entries: entries.map(({ digest }) => digest) };
}

export function bom(name: string) {
  return { bomFormat: "CycloneDX", specVersion: "1.5", version: 1, components: [{ type: "library", name }] };
}
