import pMap from "p-map";
import * as z from "zod";
import {
  attachmentTag,
  type Descriptor,
  DIGEST,
  descriptorSchema,
  MANIFEST_TYPES,
  MAX_MANIFEST_BYTES,
  type Manifest,
  parseManifest,
  referrerDescriptor,
} from "../../../formats/oci/manifest.js";
import { InputError } from "../../../task/errors.js";
import { checkedChunks } from "../checked-chunks.js";
import type { ImageReader } from "../repository.js";
import { type Choice, placeOf, theOnly } from "./choose.js";
import {
  chunksOf,
  type Files,
  MAX_INDEX_BYTES,
  MAX_LISTED_IMAGES,
  parseListing,
  readSmall,
} from "./files.js";

const index = z.object({ manifests: z.array(descriptorSchema).max(MAX_LISTED_IMAGES).nullable() });
const ATTACHMENT = /(?:^|:)(sha\d+-[0-9a-f]{64}(?:\.\w+)?)$/;
// `cosign save` marks its entries with a kind, in place of a tag.
const COSIGN_KINDS = new Map<string | undefined, "sig" | "att">([
  ["dev.cosignproject.cosign/sigs", "sig"],
  ["dev.cosignproject.cosign/atts", "att"],
]);

interface Relations {
  /** By their subject, and then by their own digest. */
  readonly referrers: Map<string, Map<string, Descriptor>>;
  /** The digests that an index lists. */
  readonly parts: Set<string>;
}

/** An OCI image layout, in a directory or an archive. */
export class Layout implements ImageReader {
  readonly isLocal = true;
  readonly label: string;
  private readonly named = new Map<string, Descriptor>();
  private readonly types: ReadonlyMap<string, string>;
  private relations: Promise<Relations> | undefined;

  private constructor(
    private readonly files: Files,
    readonly entries: readonly Descriptor[],
  ) {
    this.label = files.label;
    this.types = new Map(entries.map(({ digest, mediaType }) => [digest, mediaType]));
    const saved = entries.find(({ annotations }) =>
      annotations?.kind?.startsWith("dev.cosignproject.cosign/image"),
    );
    for (const entry of entries) {
      const suffix = COSIGN_KINDS.get(entry.annotations?.kind);
      if (saved && suffix) this.named.set(attachmentTag(saved.digest, suffix), entry);
      for (const name of namesOf(entry)) this.named.set(ATTACHMENT.exec(name)?.[1] ?? name, entry);
    }
  }

  /** Undefined if there is no index.json. */
  static async open(files: Files): Promise<Layout | undefined> {
    const bytes = await readSmall(files, "index.json", MAX_INDEX_BYTES);
    return bytes && new Layout(files, parseListing(files, "index.json", bytes, index).manifests ?? []);
  }

  async choose(choice: Choice): Promise<Manifest> {
    const byDigest = choice.digest === undefined ? undefined : await this.manifest(choice.digest);
    if (byDigest) return byDigest;
    const place = placeOf(choice);
    const images = await this.images();
    const matches = choice.digest
      ? []
      : choice.name === undefined
        ? images
        : this.entries.filter((entry, at) => at === place || namesOf(entry).includes(choice.name ?? ""));
    const spellings = images.flatMap((entry) => {
      const [name] = namesOf(entry);
      return name === undefined || (matches.length > 1 && choice.name) ? `@${entry.digest}` : `:${name}`;
    });
    const digest = theOnly([...new Set(matches.map((entry) => entry.digest))], choice, this.label, spellings);
    const manifest = await this.manifest(digest);
    if (!manifest)
      throw new InputError({ file: this.label, message: `index.json lists ${digest}, which is missing.` });
    return manifest;
  }

  async manifest(reference: string): Promise<Manifest | undefined> {
    const digest = DIGEST.test(reference) ? reference : this.named.get(reference)?.digest;
    if (digest === undefined) return undefined;
    const bytes = await readSmall(this.files, pathOf(digest), MAX_MANIFEST_BYTES);
    return bytes && parseManifest(bytes, this.label, { digest, mediaType: this.types.get(digest) });
  }

  async blob<T>(descriptor: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    const extent = await this.files.find(pathOf(descriptor.digest));
    if (!extent)
      throw new InputError({ file: this.label, message: `The blob ${descriptor.digest} is missing.` });
    return read(checkedChunks(chunksOf(extent), descriptor, this.label));
  }

  async hasBlob({ digest }: Descriptor): Promise<boolean> {
    return (await this.files.find(pathOf(digest))) !== undefined;
  }

  async referrers(digest: string): Promise<Descriptor[]> {
    const listed = (await this.manifest(attachmentTag(digest)))?.children ?? [];
    const found = (await this.relate()).referrers.get(digest)?.values() ?? [];
    return [...new Map([...listed, ...found].map((one) => [one.digest, one])).values()];
  }

  /** The entries that stand for themselves, and are not about another or part of one. */
  private async images(): Promise<Descriptor[]> {
    const { referrers, parts } = await this.relate();
    const referring = new Set([...referrers.values()].flatMap((own) => [...own.keys()]));
    return this.entries.filter((entry) => {
      const names = namesOf(entry);
      if (COSIGN_KINDS.has(entry.annotations?.kind) || names.some((name) => ATTACHMENT.test(name)))
        return false;
      return !referring.has(entry.digest) && (names.length > 0 || !parts.has(entry.digest));
    });
  }

  private relate(): Promise<Relations> {
    const found: Relations = { referrers: new Map(), parts: new Set() };
    const look = async ([digest, type]: [string, string]): Promise<void> => {
      const manifest = MANIFEST_TYPES.includes(type) ? await this.manifest(digest) : undefined;
      for (const child of manifest?.children ?? []) found.parts.add(child.digest);
      if (!manifest?.subject) return;
      const own = found.referrers.get(manifest.subject.digest) ?? new Map();
      found.referrers.set(manifest.subject.digest, own.set(digest, referrerDescriptor(manifest)));
    };
    this.relations ??= pMap(this.types, look, { concurrency: 8 }).then(() => found);
    return this.relations;
  }
}

function namesOf({ annotations = {} }: Descriptor): string[] {
  return [annotations["org.opencontainers.image.ref.name"], annotations["io.containerd.image.name"]].filter(
    (name) => name !== undefined,
  );
}

function pathOf(digest: string): string {
  return `blobs/${digest.replace(":", "/")}`;
}
