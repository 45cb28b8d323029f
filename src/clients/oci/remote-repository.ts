import * as z from "zod";
import {
  attachmentTag,
  blobsOf,
  type Descriptor,
  DIGEST,
  descriptorSchema,
  isSchema1,
  MANIFEST_TYPES,
  MAX_MANIFEST_BYTES,
  type Manifest,
  MEDIA,
  parseManifest,
} from "../../formats/oci/manifest.js";
import { isTag } from "../../formats/oci/reference.js";
import { InputError, PubhouseError } from "../../task/errors.js";
import type { HttpResponse } from "../http/http-client.js";
import type { QuayApi } from "../quay/api.js";
import type { HostBlobs } from "./host-blobs.js";
import { MadeHere } from "./made-here.js";
import { parsePage, readPages } from "./pages.js";
import { errorCodesIn, RegistryError } from "./registry-error.js";
import type { RegistryHost, RegistryRequest } from "./registry-host.js";
import type { ImageReader, ImageRepository } from "./repository.js";
import { Turns } from "./turns.js";
import { Untagger } from "./untagger.js";

const NO_SUCH_ROUTE = [400, 404, 405, 406, 501];
const NOT_CONVERTED = [400, 403, 404, 405, 406, 412, 415, 422, 501];
const tagPage = z.object({ tags: z.array(z.unknown()).nullish() });
const referrerPage = z.object({ manifests: z.array(descriptorSchema).nullable() });

/** A repository in a registry, over the OCI distribution API. */
export class RemoteRepository implements ImageRepository {
  readonly label: string;
  // distribution rewrites its link files in place, so a write fails or is lost beside another that reads them.
  private readonly writes = new Turns();
  private readonly untagger: Untagger;

  constructor(
    private readonly host: RegistryHost,
    private readonly name: string,
    private readonly blobs: HostBlobs,
    /** Where tags are removed through Quay's own API. */
    private readonly quay?: QuayApi,
  ) {
    this.label = `${host.name}/${name}`;
    this.untagger = new Untagger({
      label: this.label,
      manifest: (tag) => this.manifest(tag),
      write: (manifest, tag) => this.write(manifest, tag),
      delete: (reference) => this.delete(reference),
    });
  }

  async manifest(reference: string): Promise<Manifest | undefined> {
    const request = { ...this.reading(reference, MANIFEST_TYPES), accepts: [404] };
    const manifest = await this.host.call(request, (response) => this.manifestIn(response, reference));
    if (manifest) this.noteBlobsOf([manifest]);
    return manifest;
  }

  /** These manifests are here, so other repositories can mount their blobs. */
  noteBlobsOf(manifests: readonly Manifest[]): void {
    for (const { digest } of manifests.flatMap(blobsOf)) this.blobs.noteHolder(this.name, digest);
  }

  async digestOf(reference: string): Promise<string | undefined> {
    return (await this.describe(reference, MANIFEST_TYPES, [404]))?.digest;
  }

  async convertedDigests(tag: string): Promise<string[]> {
    const own = await this.describe(tag, MANIFEST_TYPES, [404]);
    if (!own) return [];
    const older: string[][] = [[MEDIA.signedSchema1, MEDIA.schema1], [MEDIA.dockerManifest]];
    const digests: string[] = [];
    for (const types of older.filter((some) => !some.includes(own.mediaType))) {
      const served = await this.describe(tag, types, NOT_CONVERTED);
      if (served && types.includes(served.mediaType) && served.digest !== own.digest)
        digests.push(served.digest);
    }
    return digests;
  }

  async tags(): Promise<string[]> {
    const { name } = this;
    const action = `list the tags of ${name}`;
    const pages = await readPages(this.host, { url: "tags/list", access: { name }, action, accepts: [404] });
    if (pages[0].status === 404) return [];
    const listed = pages.flatMap((page) => (parsePage(page, tagPage) ?? this.garbled("tags")).tags ?? []);
    // Nexus has listed nulls, and Artifactory digests.
    return [...new Set(listed.filter((tag): tag is string => typeof tag === "string" && isTag(tag)))];
  }

  async referrers(digest: string): Promise<Descriptor[]> {
    const listed = await this.referrersByApi(digest);
    return listed ?? [...((await this.manifest(attachmentTag(digest)))?.children ?? [])];
  }

  async listsReferrers(digest: string): Promise<boolean> {
    return (await this.referrersByApi(digest)) !== undefined;
  }

  blob<T>(descriptor: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    return this.blobs.read(this.name, descriptor, read);
  }

  hasBlob(descriptor: Descriptor): Promise<boolean> {
    return this.blobs.has(this.name, descriptor);
  }

  putBlob(descriptor: Descriptor, from: ImageReader): Promise<"present" | "mounted" | "sent"> {
    return this.blobs.put(this.name, descriptor, from, async () => {
      let holder: ImageReader | undefined = from;
      while (holder instanceof MadeHere) holder = await holder.holderOf(descriptor);
      return holder instanceof RemoteRepository && holder.host === this.host ? holder.name : undefined;
    });
  }

  putManifest(manifest: Manifest, tag?: string): Promise<void> {
    return this.writes.take(manifest.digest, () => this.write(manifest, tag ?? manifest.digest));
  }

  async deleteManifest(digest: string): Promise<void> {
    await this.writes.takeAlone(() => this.delete(digest));
  }

  async untag(tag: string): Promise<void> {
    if (await this.quay?.deleteTag(this.name, tag)) return;
    await this.writes.takeAlone(() => this.untagger.untag(tag));
  }

  async canUntag(): Promise<boolean> {
    // Quay lets whoever may push delete, and would make a missing repository on granting the probe's token.
    return this.host.isQuay || this.untagger.canUntag();
  }

  private async write({ bytes, mediaType, digest }: Manifest, reference: string): Promise<void> {
    const stored = await this.host.call(
      {
        ...this.about("store", reference),
        method: "PUT",
        headers: { "content-type": mediaType },
        body: bytes,
      },
      async (response) => statedDigest(response),
    );
    if (stored === undefined || stored === digest || isSchema1({ mediaType })) return;
    if (stored.split(":")[0] !== digest.split(":")[0]) return;
    throw new PubhouseError("request-failed", `${this.label} changed the manifest ${digest} into ${stored}.`);
  }

  private delete(reference: string): Promise<boolean> {
    const request = { ...this.about("delete", reference), method: "DELETE", accepts: [404] } as const;
    return this.host.call(request, async ({ status }) => status !== 404);
  }

  /** HEAD spares Docker Hub's pull limit. GET is for the registries that refuse it, or leave the digest out. */
  private async describe(
    reference: string,
    types: readonly string[],
    absent: readonly number[],
  ): Promise<{ digest: string; mediaType: string } | undefined> {
    const request = this.reading(reference, types);
    const head = await this.host.call(
      { ...request, method: "HEAD", accepts: [...absent, ...NO_SUCH_ROUTE, 403] },
      async (response) => ({
        status: response.status,
        digest: DIGEST.test(reference) ? reference : statedDigest(response),
        mediaType: typeOf(response),
      }),
    );
    if (head.status === 404) return undefined;
    if (head.status < 300 && head.digest) return { digest: head.digest, mediaType: head.mediaType };
    return this.host.call({ ...request, accepts: absent }, (response) =>
      this.manifestIn(response, reference),
    );
  }

  private async manifestIn(response: HttpResponse, reference: string): Promise<Manifest | undefined> {
    if (response.status >= 300) return undefined;
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body) {
      chunks.push(chunk);
      size += chunk.length;
      // That is enough for the parser to refuse it.
      if (size > MAX_MANIFEST_BYTES) break;
    }
    return parseManifest(Buffer.concat(chunks), withReference(this.label, reference), {
      mediaType: typeOf(response),
      digest: DIGEST.test(reference) ? reference : statedDigest(response),
    });
  }

  private async referrersByApi(digest: string): Promise<Descriptor[] | undefined> {
    const { host, name } = this;
    if (host.lacksReferrers) return undefined;
    const pages = await readPages(host, {
      url: `referrers/${digest}`,
      headers: { accept: MEDIA.ociIndex },
      access: { name },
      action: `list the referrers of ${name}@${digest}`,
      accepts: NO_SUCH_ROUTE,
    }).catch((error: unknown) => {
      // Harbor before 2.8 answers so for the route that it lacks.
      if (!(error instanceof RegistryError && error.isBareUnauthorized)) throw error;
    });
    if (!pages) return undefined;
    const [first] = pages;
    if (first.status < 300 && parsePage(first, referrerPage))
      return pages.flatMap(
        (page) => (parsePage(page, referrerPage) ?? this.garbled("referrers")).manifests ?? [],
      );
    const codes = errorCodesIn(first.text);
    // The route is known, and only the repository is still to be made, or on Quay the subject to be pushed.
    if (codes.includes("NAME_UNKNOWN") || codes.includes("MANIFEST_INVALID")) return [];
    if (codes.length === 0) host.lacksReferrers = true;
    return undefined;
  }

  private reading(reference: string, types: readonly string[]): RegistryRequest {
    return { ...this.about("read", reference), headers: { accept: types.join(", ") } };
  }

  private about(verb: "read" | "store" | "delete", reference: string): RegistryRequest {
    if (!isTag(reference) && !DIGEST.test(reference))
      throw new InputError({
        file: this.label,
        message: `${JSON.stringify(reference)} is no tag or digest.`,
      });
    const { name } = this;
    const action = `${verb} ${withReference(name, reference)}`;
    return { url: `manifests/${reference}`, access: { name, writes: verb !== "read" }, action };
  }

  private garbled(what: string): never {
    throw new PubhouseError("request-failed", `${this.label} gave a list of ${what} that cannot be read.`);
  }
}

function withReference(name: string, reference: string): string {
  return `${name}${reference.includes(":") ? "@" : ":"}${reference}`;
}

function typeOf({ headers }: HttpResponse): string {
  return String(headers["content-type"] ?? "").replace(/\s*;.*/, "");
}

function statedDigest({ headers }: HttpResponse): string | undefined {
  const digest = String(headers["docker-content-digest"]);
  return DIGEST.test(digest) ? digest : undefined;
}
