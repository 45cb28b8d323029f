import { MadeHere } from "../../../clients/oci/made-here.js";
import { readBlob } from "../../../clients/oci/read-image.js";
import type { ImageReader } from "../../../clients/oci/repository.js";
import type { Subject } from "../../../formats/cosign/attestation.js";
import { stringifyJson } from "../../../formats/json.js";
import { attachmentTag, describeBlob } from "../../../formats/oci/manifest.js";
import { MAX_SBOM_BYTES, type Sbom } from "../../../formats/sbom/sbom.js";
import type { Attachment, Layer, Site } from "../seams.js";
import type { Carrier } from "./carriers.js";

/** Where an SBOM came from. An index has those of each `entry`. */
export type Origin = "given" | "source" | "generated" | "entry";

export interface SourcedSbom {
  readonly origin: Origin;
  readonly sbom: Sbom;
}

interface EarlierSbom extends SourcedSbom {
  readonly layer: string;
  /** The source has it, so every push would bring it back. */
  readonly travels: boolean;
}

const ORIGIN = "dev.pubhouse.sbom.origin";
const ORIGINS: readonly Origin[] = ["given", "source", "generated", "entry"];

// An envelope holds its document in base64.
const MAX_LAYER_BYTES = 2 * MAX_SBOM_BYTES;

/** The SBOMs that earlier pushes attached to one digest. Layers by anyone else are never touched. */
export class Attached {
  private constructor(
    private readonly carrier: Carrier,
    private readonly repository: string,
    private readonly subject: Subject,
    readonly earlier: readonly EarlierSbom[],
  ) {}

  static async read(
    site: Site,
    carrier: Carrier,
    repository: string,
    digest: string,
    sources: readonly ImageReader[],
  ): Promise<Attached> {
    const subject = { name: `${site.publicRegistries[0]}/${repository}`, digest };
    const destination = site.repository(repository);
    const earlier = new Map<string, EarlierSbom>();
    for (const reader of [...sources.filter(({ label }) => label !== destination.label), destination]) {
      for (const layer of (await reader.manifest(attachmentTag(digest, carrier.suffix)))?.layers ?? []) {
        const origin = ORIGINS.find((one) => one === layer.annotations?.[ORIGIN]);
        if (!origin || layer.size > MAX_LAYER_BYTES || earlier.has(layer.digest)) continue;
        const sbom = carrier.unwrap(await readBlob(reader, layer, MAX_LAYER_BYTES), subject);
        const travels = reader !== destination;
        if (sbom) earlier.set(layer.digest, { origin, sbom, layer: layer.digest, travels });
      }
    }
    return new Attached(carrier, repository, subject, [...earlier.values()]);
  }

  /** What it takes for the digest to have just these, in one write. */
  changeTo(wanted: readonly SourcedSbom[]): Attachment {
    const { carrier, repository, subject, earlier } = this;
    const tag = attachmentTag(subject.digest, carrier.suffix);
    const missing = new Map(wanted.map((one) => [stringifyJson(one.sbom.document), one]));
    const texts = new Set(missing.keys());
    const drops: string[] = [];
    for (const { sbom, layer, travels } of earlier) {
      const text = stringifyJson(sbom.document);
      missing.delete(text);
      if (!texts.has(text) && !travels) drops.push(layer);
    }
    if (missing.size === 0 && drops.length === 0) return { repository, tag };
    const layerOf = ({ origin, sbom }: SourcedSbom): Layer => {
      const { mediaType, bytes, annotations } = carrier.wrap(sbom, subject);
      return {
        descriptor: describeBlob(mediaType, bytes, { ...annotations, [ORIGIN]: origin }),
        from: new MadeHere(tag, { blobs: [bytes] }),
      };
    };
    return { repository, tag, drops, make: async () => [...missing.values()].map(layerOf) };
  }
}
