import type { ImageReader } from "../../../clients/oci/repository.js";
import { forProducts, productsOf, type Sbom } from "../../../formats/sbom/sbom.js";
import type { Attachment, Site } from "../seams.js";
import { Attached, type Origin, type SourcedSbom } from "./attached.js";
import type { Carrier } from "./carriers.js";
import type { SbomSources } from "./sbom-sources.js";
import { hasFileSystem, type SbomWish } from "./wishes.js";

/** Decides which SBOMs each digest should have. What a push does not give again, the digest keeps. */
export class SbomPlanner {
  private readonly attached = new Map<SbomWish, Promise<Attached>>();
  private readonly wanted = new Map<SbomWish, Promise<SourcedSbom[]>>();

  constructor(
    private readonly site: Site,
    private readonly carrier: Carrier,
    private readonly sources: SbomSources,
  ) {}

  async attachmentFor(wish: SbomWish): Promise<Attachment | undefined> {
    const wanted = await this.wantedFor(wish);
    return wanted.length === 0 ? undefined : (await this.attachedTo(wish)).changeTo(wanted);
  }

  private attachedTo(wish: SbomWish): Promise<Attached> {
    const { repository, manifest, sources } = wish;
    const reading =
      this.attached.get(wish) ??
      Attached.read(this.site, this.carrier, repository, manifest.digest, [...sources]);
    this.attached.set(wish, reading);
    return reading;
  }

  private wantedFor(wish: SbomWish): Promise<SourcedSbom[]> {
    const deciding = this.wanted.get(wish) ?? this.decide(wish);
    this.wanted.set(wish, deciding);
    return deciding;
  }

  private async decide(wish: SbomWish): Promise<SourcedSbom[]> {
    const { sources } = this;
    const { earlier } = await this.attachedTo(wish);
    const orEarlier = (origin: Origin, found: readonly Sbom[]): SourcedSbom[] =>
      found.length > 0 ? found.map((sbom) => ({ origin, sbom })) : ofOrigin(earlier, origin);

    const given = await Promise.all([...wish.files].map((file) => sources.given(file)));
    const wanted = orEarlier("given", given.flat());
    // Unsigned, a source's SBOM travels as it is, and a tag has room for one SBOM only.
    const isSigned = this.carrier.suffix === "att";
    const atSources = await Promise.all(
      [...wish.sources].map((reader) => sources.attachedAt(reader, wish.manifest.digest)),
    );
    if (isSigned) wanted.push(...orEarlier("source", atSources.flat()));
    if (wanted.length === 0 && atSources.flat().length === 0) {
      // An earlier one spares reading the layers again.
      wanted.push(...ofOrigin(earlier, "generated"));
      if (wanted.length === 0) wanted.push(...orEarlier("generated", await this.generate(wish)));
    }
    for (const entry of isSigned ? wish.entries : []) {
      for (const { sbom } of await this.wantedFor(entry)) wanted.push({ origin: "entry", sbom });
    }
    const products = [...wish.products, ...earlier.flatMap(({ sbom }) => productsOf(sbom))];
    // Each gets them all, or the next push would find more to add.
    products.push(...wanted.flatMap(({ sbom }) => productsOf(sbom)));
    return wanted.map(({ origin, sbom }) => ({ origin, sbom: forProducts(sbom, products) }));
  }

  private async generate(wish: SbomWish): Promise<Sbom[]> {
    if (!this.site.settings.images?.generateSbom || !hasFileSystem(wish.manifest)) return [];
    for (const index of wish.parents) {
      if (index.files.size > 0 || ofOrigin((await this.attachedTo(index)).earlier, "given").length > 0)
        return [];
    }
    return this.sources.generated([...wish.sources][0] as ImageReader, wish.manifest);
  }
}

/** Where the destination has replaced what travels from the source, only its own count. */
function ofOrigin(earlier: Attached["earlier"], origin: Origin): SourcedSbom[] {
  const all = earlier.filter((one) => one.origin === origin);
  const own = all.filter(({ travels }) => !travels);
  return own.length > 0 ? own : all;
}
