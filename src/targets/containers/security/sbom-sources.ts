import { readBlob } from "../../../clients/oci/read-image.js";
import type { ImageReader } from "../../../clients/oci/repository.js";
import { attachmentTag, type Manifest } from "../../../formats/oci/manifest.js";
import { MAX_SBOM_BYTES, readSbom, type Sbom } from "../../../formats/sbom/sbom.js";
import { decodeText } from "../../../formats/text/decode.js";
import { readTextFile } from "../../../sources/read-text-file.js";
import { problemsOf, type Warn } from "../../../task/errors.js";
import type { Site } from "../seams.js";

/** The three places that SBOMs come from. Each is read once, however many repositories get the image. */
export class SbomSources {
  private readonly known = new Map<string, Promise<Sbom[]>>();

  constructor(
    private readonly site: Site,
    private readonly warn: Warn,
  ) {}

  given(file: string): Promise<Sbom[]> {
    return this.once(`given ${file}`, async () => [readSbom(await readTextFile(file, MAX_SBOM_BYTES), file)]);
  }

  /** What the source keeps under its `.sbom` tag. One that cannot be read still travels, so it only warns. */
  attachedAt(reader: ImageReader, digest: string): Promise<Sbom[]> {
    const tag = attachmentTag(digest, "sbom");
    const place = `${reader.label}:${tag}`;
    return this.once(`source ${place}`, async () => {
      const found: Sbom[] = [];
      for (const layer of (await reader.manifest(tag))?.layers ?? []) {
        try {
          found.push(readSbom(decodeText(await readBlob(reader, layer, MAX_SBOM_BYTES), place), place));
        } catch (error) {
          for (const problem of problemsOf(error))
            this.warn({ ...problem, message: `${problem.message} It is copied, but not attested.` });
        }
      }
      return found;
    });
  }

  generated(reader: ImageReader, manifest: Manifest): Promise<Sbom[]> {
    return this.once(`generated ${manifest.digest}`, async () => {
      const { generateSbom } = await import("./generate.js");
      const sbom = await generateSbom(this.site, reader, manifest, this.warn);
      return sbom ? [sbom] : [];
    });
  }

  private once(name: string, read: () => Promise<Sbom[]>): Promise<Sbom[]> {
    const reading = this.known.get(name) ?? read();
    this.known.set(name, reading);
    return reading;
  }
}
