import { Readable } from "node:stream";
import { type Descriptor, digestOf, type Manifest } from "../../formats/oci/manifest.js";
import { InputError } from "../../task/errors.js";
import type { ImageReader } from "./repository.js";

/** Manifests and blobs that are made in memory, over the readers that hold the rest of their image. */
export class MadeHere implements ImageReader {
  private readonly manifests: ReadonlyMap<string, Manifest>;
  private readonly blobs: ReadonlyMap<string, Buffer>;

  constructor(
    readonly label: string,
    made: { readonly manifests?: readonly Manifest[]; readonly blobs?: readonly Buffer[] },
    private readonly under: readonly ImageReader[] = [],
  ) {
    this.manifests = new Map(made.manifests?.map((manifest) => [manifest.digest, manifest]));
    this.blobs = new Map(made.blobs?.map((bytes) => [digestOf(bytes), bytes]));
  }

  async manifest(reference: string): Promise<Manifest | undefined> {
    let found = this.manifests.get(reference);
    // A tag below names the image that this one was made from.
    for (const reader of reference.includes(":") ? this.under : [])
      found ??= await reader.manifest(reference);
    return found;
  }

  async blob<T>(descriptor: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    const bytes = this.blobs.get(descriptor.digest);
    if (bytes) return read(Readable.from([bytes]));
    const holder = await this.holderOf(descriptor);
    if (holder) return holder.blob(descriptor, read);
    throw new InputError({ file: this.label, message: `The blob ${descriptor.digest} is missing.` });
  }

  async hasBlob(descriptor: Descriptor): Promise<boolean> {
    return this.blobs.has(descriptor.digest) || (await this.holderOf(descriptor)) !== undefined;
  }

  async referrers(): Promise<Descriptor[]> {
    return [];
  }

  /** The reader below that has the blob, from which a registry may be able to mount it. */
  async holderOf(descriptor: Descriptor): Promise<ImageReader | undefined> {
    if (this.blobs.has(descriptor.digest)) return undefined;
    for (const reader of this.under) if (await reader.hasBlob(descriptor)) return reader;
    return undefined;
  }
}
